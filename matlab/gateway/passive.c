/* The commands that check a model or make it passive. */
#include "gateway.h"

#define BAD NEARSYS_BAD_INPUT

static bool has_field(const mxArray *record, const char *name)
{
    return mxGetField(record, 0, name) != NULL;
}

static const nearsys_matrix *matrix_field(const mxArray *record, const char *name)
{
    return to_matrix(mxGetField(record, 0, name), name, BAD);
}

static const nearsys_complex *complex_field(const mxArray *record, const char *name)
{
    nearsys_complex *parts = scratch(sizeof *parts);
    *parts = to_complex_pages(mxGetField(record, 0, name), name, BAD);
    return parts;
}

static double sample_time(const mxArray *record)
{
    const nearsys_matrix *period = to_optional(mxGetField(record, 0, "Ts"), "Ts", BAD);
    if (period && period->rows * period->cols != 1)
        fail(BAD, "Ts must be one number: the sample time, or 0 for continuous time");
    return period ? period->data[0] : 0;
}

static void read_residues(const mxArray *record, nearsys_model *model)
{
    model->poles = complex_field(record, "poles");
    model->residues = complex_field(record, "residues");
    model->d = matrix_field(record, "D");
    /* The width of the pages is lost once they lie side by side. */
    const mxArray *pages = mxGetField(record, 0, "residues");
    if (mxGetNumberOfDimensions(pages) > 2 && (size_t)mxGetDimensions(pages)[1] != model->d->cols)
        fail(BAD, "residues must have a page like D for each pole, but its pages are %.0f-by-%.0f",
             (double)mxGetM(pages), (double)mxGetDimensions(pages)[1]);
}

/* A struct as nearsys.internal.unpack gives it. */
static nearsys_model to_model(const mxArray *record)
{
    if (!mxIsStruct(record) || mxGetNumberOfElements(record) != 1)
        fail(BAD, "sys must be one struct");
    nearsys_model model;
    nearsys_model_init(&model, sizeof model);
    model.sample_time = sample_time(record);
    model.proportional = to_optional(mxGetField(record, 0, "proportional"), "proportional", BAD);
    bool has_states = has_field(record, "A");
    if (!has_states && has_field(record, "gains")) {
        model.zeros = complex_field(record, "zeros");
        model.poles = complex_field(record, "poles");
        model.gains = matrix_field(record, "gains");
    } else if (!has_states && has_field(record, "denominators")) {
        const mxArray *below = mxGetField(record, 0, "denominators");
        model.numerators = to_pages(mxGetField(record, 0, "numerators"), "numerators", BAD);
        model.denominators = to_pages(below, "denominators", BAD);
        model.inputs = (size_t)mxGetDimensions(below)[1];
    } else if (!has_states && (has_field(record, "poles") || has_field(record, "residues"))) {
        read_residues(record, &model);
    } else {
        model.a = matrix_field(record, "A");
        model.b = matrix_field(record, "B");
        model.c = matrix_field(record, "C");
        model.d = matrix_field(record, "D");
        model.e = to_optional(mxGetField(record, 0, "E"), "E", BAD);
    }
    return model;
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

const Command passive_commands[] = {
    {"passive", passive, 1, NULL, "JRQFPSN"},
    {"check_stable", check_stable, 2, "X", ""},
    {"check_passive", check_passive, 1, NULL, ""},
    {NULL, NULL, 0, NULL, NULL},
};
