/* The library's info and details as one struct. */
#include "gateway.h"

#include <stdio.h>
#include <string.h>

#define FACTOR "factors."
#define IMAGINARY "_imag"

/* The fields of a struct that is being built. */
typedef struct {
    int count;
    char names[64][40];
    mxArray *values[64];
} Fields;

static bool has(const Fields *fields, const char *name)
{
    for (int k = 0; k < fields->count; k++)
        if (strcmp(fields->names[k], name) == 0)
            return true;
    return false;
}

static void add(Fields *fields, const char *name, mxArray *value)
{
    if (fields->count == (int)COUNT(fields->values))
        fail(NEARSYS_INTERNAL, "the result has too many fields");
    snprintf(fields->names[fields->count], sizeof fields->names[0], "%s", name);
    fields->values[fields->count++] = value;
}

static mxArray *to_struct(const Fields *fields)
{
    const char *names[COUNT(fields->values)] = {NULL};
    for (int k = 0; k < fields->count; k++)
        names[k] = fields->names[k];
    mxArray *record = mxCreateStructMatrix(1, 1, fields->count, names);
    for (int k = 0; k < fields->count; k++)
        mxSetFieldByNumber(record, 0, k, fields->values[k]);
    return record;
}

static mxArray *from_detail(const nearsys_matrix *matrix, nearsys_detail_kind kind)
{
    if (kind == NEARSYS_DETAIL_FLAG)
        return mxCreateLogicalScalar(matrix->data[0] != 0);
    mxArray *array = mxCreateDoubleMatrix(matrix->rows, matrix->cols, mxREAL);
    for (size_t j = 0; matrix->rows > 0 && j < matrix->cols; j++)
        memcpy((double *)mxGetData(array) + j * matrix->rows, matrix->data + j * matrix->ld,
               matrix->rows * sizeof(double));
    return array;
}

static mxArray *stages(const nearsys_details *details)
{
    static const char *names[] = {"name", "status", "distance", "time"};
    size_t count = 0;
    while (nearsys_details_stage(details, count))
        count++;
    mxArray *rows = mxCreateStructMatrix(count, 1, COUNT(names), names);
    for (size_t k = 0; k < count; k++) {
        const nearsys_stage *stage = nearsys_details_stage(details, k);
        mxSetFieldByNumber(rows, k, 0, mxCreateString(stage->name));
        mxSetFieldByNumber(rows, k, 1, mxCreateString(stage->status));
        mxSetFieldByNumber(rows, k, 2, mxCreateDoubleScalar(stage->distance));
        mxSetFieldByNumber(rows, k, 3, mxCreateDoubleScalar(stage->time));
    }
    return rows;
}

/* Copies the details and frees them. A host error in between would leak them, so the room for the
 * copies, and for the host's own copies of those, is checked first. */
static void take_details(Call *call, Fields *copies)
{
    const char *name;
    double bytes = 0;
    for (size_t k = 0; (name = nearsys_details_name(call->details, k)); k++) {
        const nearsys_matrix *matrix = nearsys_details_find(call->details, name);
        bytes += sizeof(double) * (double)matrix->rows * (double)matrix->cols;
    }
    for (size_t k = 0; (name = nearsys_details_text_name(call->details, k)); k++)
        bytes += sizeof(mxChar) * (double)strlen(nearsys_details_text(call->details, name));
    bool fits = can_allocate(3 * bytes);
    for (size_t k = 0; fits && (name = nearsys_details_name(call->details, k)); k++)
        add(copies, name, from_detail(nearsys_details_find(call->details, name),
                                      nearsys_details_kind(call->details, k)));
    for (size_t k = 0; fits && (name = nearsys_details_text_name(call->details, k)); k++)
        add(copies, name, mxCreateString(nearsys_details_text(call->details, name)));
    if (fits && nearsys_details_stage(call->details, 0))
        add(copies, "stages", stages(call->details));
    nearsys_details_free(call->details);
    call->details = NULL;
    if (!fits)
        fail(NEARSYS_TOO_LARGE, "the result needs more memory than can be had");
}

static const char *status_name(nearsys_status status)
{
    switch (status) {
    case NEARSYS_UNCHANGED: return "unchanged";
    case NEARSYS_ITERATION_LIMIT: return "iterationLimit";
    case NEARSYS_TIME_LIMIT: return "timeLimit";
    case NEARSYS_INTERRUPTED: return "interrupted";
    case NEARSYS_STALLED: return "stalled";
    default: return "converged";
    }
}

mxArray *take_results(Call *call)
{
    const nearsys_info *info = &call->info;
    bool solved = info->status != NEARSYS_UNSOLVED;
    Fields copies = {0}, fields = {0}, factors = {0};
    take_details(call, &copies);

    add(&fields, "message", mxCreateString(info->message));
    if (solved) {
        add(&fields, "status", mxCreateString(status_name(info->status)));
        add(&fields, "distance", mxCreateDoubleScalar(info->distance));
        add(&fields, "verified", mxCreateLogicalScalar(info->verified != 0));
        add(&fields, "method", mxCreateString(info->method));
        add(&fields, "iterations", mxCreateDoubleScalar((double)info->iterations));
        add(&fields, "time", mxCreateDoubleScalar(info->time));
    }
    for (int k = 0; k < copies.count; k++) {
        const char *name = copies.names[k];
        if (strncmp(name, FACTOR, strlen(FACTOR)) == 0)
            add(&factors, name + strlen(FACTOR), copies.values[k]);
        else if (strstr(name, IMAGINARY)) /* it follows its real part */
            mexCallMATLAB(1, &fields.values[fields.count - 1], 2, &copies.values[k - 1], "complex");
        else
            add(&fields, name, copies.values[k]);
    }
    for (const char *letter = call->command->proof; *letter; letter++) {
        const char name[] = {*letter, '\0'};
        if (!has(&fields, name))
            add(&fields, name, mxCreateDoubleMatrix(0, 0, mxREAL));
    }
    for (int k = 0; k < factors.count; k++)
        if (!has(&fields, factors.names[k]))
            add(&fields, factors.names[k], mxDuplicateArray(factors.values[k]));
    if (solved)
        add(&fields, "factors", to_struct(&factors));
    return to_struct(&fields);
}
