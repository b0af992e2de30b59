/* The host's systems as the library's matrices and models. */
#include "gateway.h"

#include <math.h>

/* A struct with A, B, C, D and maybe E, or a state-space object. */
System to_system(const mxArray *value, const char *name, nearsys_error blame)
{
    if (is_object(value, "ss"))
        value = apply("nearsys.internal.unpack", value);
    if (!mxIsStruct(value) || mxGetNumberOfElements(value) != 1)
        fail(blame, "%s must be one struct with the fields A, B, C and D, or an ss object, but is "
                    "a %.0f-by-%.0f %s",
             name, (double)mxGetM(value), (double)mxGetN(value), class_of(value));
    const nearsys_matrix *period = to_optional(mxGetField(value, 0, "Ts"), "Ts", blame);
    if (period && period->data[0] != 0)
        fail(blame, "%s is a discrete-time system, but must be in continuous time", name);
    System system;
    system.a = to_matrix(mxGetField(value, 0, "A"), "A", blame);
    system.b = to_matrix(mxGetField(value, 0, "B"), "B", blame);
    system.c = to_matrix(mxGetField(value, 0, "C"), "C", blame);
    system.d = to_matrix(mxGetField(value, 0, "D"), "D", blame);
    system.e = to_optional(mxGetField(value, 0, "E"), "E", blame);
    return system;
}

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
    if (period && !isfinite(period->data[0]))
        fail(BAD, "Ts must be one finite number: the sample time, or 0 for continuous time");
    return period ? period->data[0] : 0;
}

static void read_residues(const mxArray *record, nearsys_model *model)
{
    model->poles = complex_field(record, "poles");
    model->residues = complex_field(record, "residues");
    model->d = matrix_field(record, "D");
    model->e = to_optional(mxGetField(record, 0, "E"), "E", BAD);
    /* The width of the pages is lost once they lie side by side. */
    const mxArray *pages = mxGetField(record, 0, "residues");
    if (mxGetNumberOfDimensions(pages) > 2 && (size_t)mxGetDimensions(pages)[1] != model->d->cols)
        fail(BAD, "residues must have a page like D for each pole, but its pages are %.0f-by-%.0f",
             (double)mxGetM(pages), (double)mxGetDimensions(pages)[1]);
}

/* A field that would change the response must not be passed over. */
static void refuse_delays(const mxArray *record)
{
    static const char *const names[] = {"tau",        "delay",       "delays",        "ioDelay",
                                        "InputDelay", "OutputDelay", "InternalDelay", "TimeDelay"};
    for (int field = 0; field < mxGetNumberOfFields(record); field++) {
        const char *name = mxGetFieldNameByNumber(record, field);
        const mxArray *value = mxGetFieldByNumber(record, 0, field);
        for (size_t k = 0; k < COUNT(names); k++)
            if (same_word(name, names[k]) && holds_numbers(value) &&
                mxGetScalar(apply("nnz", value)) != 0)
                fail(BAD, "sys has a delay in its field %s, which would be ignored; remove it, "
                          "or replace it by a rational approximation",
                     name);
    }
}

/* A struct as nearsys.internal.unpack gives it. */
nearsys_model to_model(const mxArray *record)
{
    if (!mxIsStruct(record) || mxGetNumberOfElements(record) != 1)
        fail(BAD, "sys must be one struct");
    refuse_delays(record);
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
