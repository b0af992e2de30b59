/* The option Start: a name, an earlier result, or the info of an earlier solve. */
#include "gateway.h"

#include <string.h>

#define BAD NEARSYS_BAD_OPTION

static void paste(double *target, size_t ld, const nearsys_matrix *block)
{
    for (size_t j = 0; block->rows > 0 && j < block->cols; j++)
        memcpy(target + j * ld, block->data + j * block->ld, block->rows * sizeof(double));
}

/* [A B; C D]. */
static const nearsys_matrix *joined(System system)
{
    size_t top = system.a->rows, left = system.a->cols;
    size_t rows = top + system.d->rows, cols = left + system.d->cols;
    if (system.b->rows != top || system.b->cols != system.d->cols || system.c->cols != left ||
        system.c->rows != system.d->rows)
        fail(BAD, "the sizes of A, B, C and D in Start do not fit together");
    if (!can_allocate(sizeof(double) * (double)rows * (double)cols))
        fail(NEARSYS_TOO_LARGE, "Start needs more memory than can be had");
    double *data = scratch(rows * cols * sizeof *data);
    paste(data, rows, system.a);
    paste(data + top, rows, system.c);
    paste(data + left * rows, rows, system.b);
    paste(data + left * rows + top, rows, system.d);
    nearsys_matrix *whole = scratch(sizeof *whole);
    *whole = (nearsys_matrix){data, rows, cols, rows};
    return whole;
}

/* A complex matrix goes to the library with its real and imaginary parts side by side. */
static const nearsys_matrix *side_by_side(const mxArray *value, const char *name)
{
    if (!holds_numbers(value) || !mxIsComplex(value))
        return to_matrix(value, name, BAD);
    nearsys_complex parts = to_complex_pages(value, name, BAD);
    const nearsys_matrix below = {NULL, 0, parts.real->cols, 0};
    return joined((System){parts.real, parts.imag, &below, &below, NULL});
}

/* A system in discrete time, which a struct without Ts is taken to be. */
static System sampled_system(const mxArray *value)
{
    if (is_object(value, "ss"))
        value = apply("nearsys.internal.unpack", value);
    if (!mxIsStruct(value) || mxGetNumberOfElements(value) != 1)
        fail(BAD, "Start must be one struct with the fields A, B, C and D, or an ss object");
    const nearsys_matrix *period = to_optional(mxGetField(value, 0, "Ts"), "Ts of Start", BAD);
    if (period && period->data[0] == 0)
        fail(BAD, "Start is a continuous-time system, but must be in discrete time");
    const nearsys_matrix *parts[4];
    for (size_t k = 0; k < COUNT(parts); k++) {
        const char name[] = {"ABCD"[k], '\0'};
        parts[k] = to_matrix(mxGetField(value, 0, name), name, BAD);
    }
    return (System){parts[0], parts[1], parts[2], parts[3], to_optional(mxGetField(value, 0, "E"), "E", BAD)};
}

static const mxArray *first_field(const mxArray *record, const char *letters)
{
    const mxArray *field = NULL;
    for (const char *letter = letters; *letter && !field; letter++)
        field = mxGetField(record, 0, (const char[]){*letter, '\0'});
    if (!field)
        fail(BAD, "Start has no field %.1s, so it is not the info of such a solve", letters);
    return field;
}

void read_start(Call *call, const mxArray *value)
{
    nearsys_options *options = &call->options;
    const char *result = call->command->result;
    const mxArray *descriptor = NULL, *certificate = NULL;
    bool record = mxIsStruct(value) && mxGetNumberOfElements(value) == 1;
    options->start_matrix = options->start_descriptor = options->start_certificate = NULL;
    if (is_text(value)) {
        options->start = to_text(value, "Start");
        return;
    }
    if (!result) {
        bool is_sampled = strcmp(call->command->name, "statespace") == 0;
        System system = is_sampled ? sampled_system(value) : to_system(value, "Start", BAD);
        options->start_matrix = joined(system);
        options->start_descriptor = system.e;
        certificate = record ? mxGetField(value, 0, "Q") : NULL;
    } else {
        if (record) {
            descriptor = mxGetField(value, 0, "E");
            certificate = mxGetField(value, 0, "S");
            value = first_field(value, result);
        } else if (mxIsCell(value) && mxGetNumberOfElements(value) == 2) {
            descriptor = mxGetCell(value, 0);
            value = mxGetCell(value, 1);
        }
        options->start_matrix = side_by_side(value, "Start");
        options->start_descriptor = to_optional(descriptor, "E of Start", BAD);
    }
    if (!absent(certificate))
        options->start_certificate = side_by_side(certificate, "the certificate of Start");
}
