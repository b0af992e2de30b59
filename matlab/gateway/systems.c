/* The commands for whole models, and for samples of their responses. */
#include "gateway.h"

#include <math.h>

static nearsys_error stable_model(Call *call)
{
    nearsys_model model = to_model(call->arguments[0]);
    if (absent(mxGetField(call->arguments[0], 0, "Ts")))
        model.sample_time = NAN;
    return nearsys_stable_model(&model, &call->options, RECORD(call));
}

typedef struct {
    const nearsys_matrix *w;
    nearsys_complex g;
} Samples;

/* The width of the pages is lost once they lie side by side, so their number is checked here. */
static Samples to_samples(const Call *call)
{
    const mxArray *pages = call->arguments[1];
    Samples samples = {matrix_at(call, 0, "w"), to_complex_pages(pages, "G", NEARSYS_BAD_INPUT)};
    size_t count = samples.w->rows * samples.w->cols;
    size_t dimensions = mxGetNumberOfDimensions(pages);
    bool is_list = samples.g.real->rows == 1 || samples.g.real->cols == 1;
    size_t given = dimensions > 2          ? (size_t)mxGetDimensions(pages)[2]
                   : is_list && count != 1 ? mxGetNumberOfElements(pages)
                                           : 1;
    if (dimensions > 3 || given != count)
        fail(NEARSYS_BAD_INPUT, "G must be outputs-by-inputs-by-frequencies, with a page for each of "
                                "the %.0f in w, but has %.0f",
             (double)count, (double)given);
    need_pages(call, count);
    return samples;
}

static nearsys_error rational(Call *call)
{
    Samples samples = to_samples(call);
    return nearsys_rational(samples.w, &samples.g, &call->options, RECORD(call));
}

static nearsys_error check_samples(Call *call)
{
    Samples samples = to_samples(call);
    return nearsys_check_samples(samples.w, &samples.g, &call->options, RECORD(call));
}

static nearsys_error response(Call *call)
{
    nearsys_model model = to_model(call->arguments[0]);
    return nearsys_response(&model, matrix_at(call, 1, "w"), RECORD(call));
}

static nearsys_error netlist(Call *call)
{
    nearsys_model model = to_model(call->arguments[0]);
    return nearsys_netlist(&model, &call->options, RECORD(call));
}

static nearsys_error passive(Call *call)
{
    nearsys_model model = to_model(call->arguments[0]);
    return nearsys_passive_model(&model, &call->options, RECORD(call));
}

static nearsys_error check_stable(Call *call)
{
    bool is_pair = !absent(call->arguments[0]);
    nearsys_complex e = {NULL, NULL};
    if (is_pair)
        e = to_complex(call->arguments[0], "E");
    nearsys_complex a = to_complex(call->arguments[1], "A");
    if (e.imag || a.imag)
        return nearsys_check_complex(is_pair ? &e : NULL, &a, &call->options, RECORD(call));
    return nearsys_check_stable(e.real, a.real, &call->options, RECORD(call));
}

static nearsys_error check_passive(Call *call)
{
    nearsys_model model = to_model(call->arguments[0]);
    return nearsys_check_model(&model, &call->options, RECORD(call));
}

const Command system_commands[] = {
    {"stable_model", stable_model, 1, "XAq", "S"},
    {"rational", rational, 2, "X", ""},
    {"check_samples", check_samples, 2, "X", ""},
    {"response", response, 2, "X", ""},
    {"netlist", netlist, 1, "X", ""},
    {"passive", passive, 1, NULL, "JRQFPSN"},
    {"check_stable", check_stable, 2, "X", ""},
    {"check_passive", check_passive, 1, NULL, ""},
    {NULL, NULL, 0, NULL, NULL},
};
