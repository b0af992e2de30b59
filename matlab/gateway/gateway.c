/* The entry point. */
#include "gateway.h"

#include <string.h>

/* What nearsys_mex('build') returns. nearsys_build gives each build its own number, and so can tell
 * whether the host still runs an earlier one. */
#ifndef NEARSYS_BUILD
#define NEARSYS_BUILD 0
#endif

static void find_command(Call *call, const char *name)
{
    static const Command *const tables[] = {problem_commands, system_commands, fit_commands,
                                            radius_commands, published_commands};
    for (size_t k = 0; k < COUNT(tables); k++)
        for (const Command *command = tables[k]; command->name; command++)
            if (strcmp(command->name, name) == 0) {
                call->command = command;
                call->published = tables[k] == published_commands;
            }
}

/* The library gives a line for each flag, the lowest first. */
static void warn_of_input(const nearsys_info *info)
{
    const char *line = info->warning, *name;
    for (uint64_t flag = 1; (name = nearsys_warning_name(flag)); flag *= 2) {
        if (!(info->warnings & flag))
            continue;
        size_t length = strcspn(line, "\n");
        caution(name, "%.*s", (int)length, line);
        line += length + (line[length] != '\0');
    }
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
    if (nrhs >= 2 && is_text(prhs[0]))
        find_command(&call, to_text(prhs[0], "the command"));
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

    warn_of_input(&call.info);
    if (call.info.status == NEARSYS_INTERRUPTED)
        caution("interrupted", "%s", call.info.message);
    if (call.info.status != NEARSYS_UNSOLVED && !call.info.verified && !call.published)
        caution("notVerified", "the result of method '%s' is not verified. %s", call.info.method,
             call.info.message);
}

void mexFunction(int nlhs, mxArray *plhs[], int nrhs, const mxArray *prhs[])
{
    Request request = {nlhs, nrhs, plhs, prhs};
    run_with_scratch(serve, &request);
}
