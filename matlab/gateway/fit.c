/* The commands that fit a model to data, and its forecasts. */
#include "gateway.h"

#include <math.h>
#include <stdint.h>

#define BAD NEARSYS_BAD_INPUT

/* Both parts are NULL for a value that is absent. */
static nearsys_complex complex_if_given(const mxArray *value, const char *name)
{
    nearsys_complex none = {NULL, NULL};
    return absent(value) ? none : to_complex(value, name);
}

static nearsys_error learn(Call *call)
{
    nearsys_complex x = to_complex(call->arguments[0], "X"), y = to_complex(call->arguments[1], "Y");
    nearsys_complex u = complex_if_given(call->arguments[2], "U");
    return nearsys_learn_complex(&x, &y, &u, &call->options, RECORD(call));
}

/* The matrices of a cell array, or the pages of an array. */
typedef struct {
    size_t count;
    nearsys_complex *each;
} Recordings;

static const nearsys_matrix *page(const nearsys_matrix *pages, size_t index, size_t cols)
{
    if (!pages)
        return NULL;
    nearsys_matrix *one = scratch(sizeof *one);
    *one = *pages;
    one->cols = cols;
    if (one->data)
        one->data += index * cols * one->ld;
    return one;
}

static Recordings from_pages(const mxArray *value, const char *name)
{
    nearsys_complex pages = to_complex_pages(value, name, BAD);
    if (mxGetNumberOfDimensions(value) > 3)
        fail(BAD, "%s must be channels by samples by recordings, but has %d dimensions", name,
             (int)mxGetNumberOfDimensions(value));
    size_t cols = mxIsEmpty(value) ? pages.real->cols : (size_t)mxGetDimensions(value)[1];
    Recordings all = {mxIsEmpty(value) ? 1 : pages.real->cols / cols, NULL};
    all.each = scratch(all.count * sizeof *all.each);
    for (size_t k = 0; k < all.count; k++) {
        all.each[k].real = page(pages.real, k, cols);
        all.each[k].imag = page(pages.imag, k, cols);
    }
    return all;
}

static Recordings to_recordings(const mxArray *value, const char *name)
{
    if (!mxIsCell(value))
        return from_pages(value, name);
    Recordings all = {mxGetNumberOfElements(value), NULL};
    all.each = scratch(all.count * sizeof *all.each);
    for (size_t k = 0; k < all.count; k++)
        all.each[k] = to_complex(mxGetCell(value, k), name);
    return all;
}

/* The inputs of the recordings `z`, which go by this `name`; NULL if there are none. */
static const nearsys_complex *inputs_of(Recordings z, const char *name, const mxArray *value)
{
    if (mxIsEmpty(value))
        return NULL;
    Recordings u = to_recordings(value, "U");
    if (u.count != z.count)
        fail(BAD, "%s has %.0f recordings and U has %.0f, but each needs its own inputs", name,
             (double)z.count, (double)u.count);
    return u.each;
}

static nearsys_error identify(Call *call)
{
    Recordings z = to_recordings(call->arguments[0], "Z");
    const nearsys_complex *u = inputs_of(z, "Z", call->arguments[1]);
    return nearsys_identify(z.each, u, z.count, &call->options, RECORD(call));
}

static nearsys_error statespace(Call *call)
{
    Recordings y = to_recordings(call->arguments[0], "Y");
    const nearsys_complex *u = inputs_of(y, "Y", call->arguments[1]);
    return nearsys_statespace(y.each, u, y.count, &call->options, RECORD(call));
}

static size_t to_steps(const mxArray *value)
{
    const nearsys_matrix *given = to_matrix(value, "steps", BAD);
    double steps = given->rows * given->cols == 1 ? given->data[0] : -1;
    if (!isfinite(steps) || steps < 0 || steps != floor(steps))
        fail(BAD, "steps must be one whole number that is not negative");
    return steps < (double)SIZE_MAX ? (size_t)steps : SIZE_MAX;
}

static nearsys_error forecast_outputs(Call *call)
{
    const mxArray *given = call->arguments[0];
    const nearsys_matrix *period = to_optional(mxGetField(given, 0, "Ts"), "Ts", BAD);
    if ((period && period->data[0] == 0) || !absent(mxGetField(given, 0, "E")))
        fail(BAD, "model must be in discrete time, and have no E");
    nearsys_statespace_model model;
    nearsys_statespace_model_init(&model, sizeof model, NULL);
    model.a = to_matrix(mxGetField(given, 0, "A"), "A of the model", BAD);
    model.c = to_matrix(mxGetField(given, 0, "C"), "C of the model", BAD);
    model.b = to_optional(mxGetField(given, 0, "B"), "B of the model", BAD);
    model.d = to_optional(mxGetField(given, 0, "D"), "D of the model", BAD);
    model.offset = to_optional(mxGetField(given, 0, "offset"), "the offset of the model", BAD);
    const nearsys_matrix *past = to_matrix(call->arguments[1], "past", BAD);
    const nearsys_matrix *u = to_optional(call->arguments[3], "U", BAD);
    return nearsys_statespace_forecast(&model, past, to_steps(call->arguments[2]), u, NULL, RECORD(call));
}

static nearsys_error forecast(Call *call)
{
    const mxArray *given = call->arguments[0];
    if (!mxIsStruct(given) || mxGetNumberOfElements(given) != 1)
        fail(BAD, "model must be one struct with the field A, as nearsys.identify and "
                  "nearsys.statespace return");
    if (mxGetField(given, 0, "C"))
        return forecast_outputs(call);
    nearsys_forecaster model;
    nearsys_forecaster_init(&model, sizeof model, NULL);
    model.a = to_complex(mxGetField(given, 0, "A"), "A of the model");
    model.b = complex_if_given(mxGetField(given, 0, "B"), "B of the model");
    model.c = complex_if_given(mxGetField(given, 0, "c"), "c of the model");
    model.basis = complex_if_given(mxGetField(given, 0, "basis"), "the basis of the model");
    model.scale = to_optional(mxGetField(given, 0, "scale"), "the scale of the model", BAD);
    nearsys_complex past = to_complex(call->arguments[1], "past");
    nearsys_complex u = complex_if_given(call->arguments[3], "U");
    return nearsys_forecast(&model, &past, to_steps(call->arguments[2]), &u, NULL, RECORD(call));
}

const Command fit_commands[] = {
    {"learn", learn, 3, "A", "S"},
    {"identify", identify, 2, "A", "S"},
    {"statespace", statespace, 2, NULL, "S"},
    {"forecast", forecast, 4, "A", ""},
    {NULL, NULL, 0, NULL, NULL},
};
