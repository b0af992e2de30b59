/* The entry point. */
#include "gateway.h"

#include <string.h>

/* What nearsys_mex('build') returns. nearsys_build gives each build its own number, and so can tell
 * whether the host still runs an earlier one. */
#ifndef NEARSYS_BUILD
#define NEARSYS_BUILD 0
#endif

static const Command *find_command(const Command *command, const char *name)
{
    while (command->name && strcmp(command->name, name) != 0)
        command++;
    return command->name ? command : NULL;
}

/* The arguments of mexFunction. */
typedef struct {
    int nlhs, nrhs;
    mxArray **plhs;
    const mxArray **prhs;
} Request;

static void serve(void *context)
{
    const Request *request = context;
    const mxArray **prhs = request->prhs;
    int nlhs = request->nlhs, nrhs = request->nrhs;
    if (nrhs == 1 && is_text(prhs[0]) && strcmp(to_text(prhs[0], "the command"), "build") == 0) {
        request->plhs[0] = mxCreateDoubleScalar(NEARSYS_BUILD);
        return;
    }
    Call call;
    memset(&call, 0, sizeof call);
    if (nrhs >= 2 && is_text(prhs[0])) {
        const char *name = to_text(prhs[0], "the command");
        call.command = find_command(published_commands, name);
        call.published = call.command != NULL;
        if (!call.published)
            call.command = find_command(problem_commands, name);
    }
    if (!call.command || nrhs != 2 + call.command->arguments || !mxIsCell(prhs[1]) || nlhs > 1)
        fail(NEARSYS_BAD_INPUT, "nearsys_mex is internal; see 'help nearsys.stable'");
    call.arguments = prhs + 2;
    nearsys_info_init(&call.info, sizeof call.info);
    read_options(&call, prhs[1]);

    nearsys_error code = call.command->run(&call);
    finish_projecting(&call);
    if (code != NEARSYS_OK)
        fail(code, "%s", call.info.message);
    finish_watching(&call);
    request->plhs[0] = take_results(&call);

    if (call.info.status == NEARSYS_INTERRUPTED)
        mexWarnMsgIdAndTxt("nearsys:interrupted", "%s", call.info.message);
    if (call.info.status != NEARSYS_UNSOLVED && !call.info.verified && !call.published)
        mexWarnMsgIdAndTxt("nearsys:notVerified", "the result of method '%s' is not verified. %s",
                           call.info.method, call.info.message);
}

void mexFunction(int nlhs, mxArray *plhs[], int nrhs, const mxArray *prhs[])
{
    Request request = {nlhs, nrhs, plhs, prhs};
    run_with_scratch(serve, &request);
}
