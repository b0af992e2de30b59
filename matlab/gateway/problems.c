/* The commands for a nearest matrix, pair or gain. Results are read from the details. */
#include "gateway.h"

static nearsys_error stable(Call *call)
{
    return nearsys_stable(matrix_at(call, 0, "A"), &call->options, NULL, RECORD(call));
}

static nearsys_error stablepair(Call *call)
{
    const nearsys_matrix *e = matrix_at(call, 0, "E"), *a = matrix_at(call, 1, "A");
    return nearsys_stablepair(e, a, &call->options, NULL, NULL, RECORD(call));
}

static nearsys_error feedback(Call *call)
{
    const nearsys_matrix *a = matrix_at(call, 0, "A"), *b = matrix_at(call, 1, "B");
    return nearsys_feedback(a, b, optional_at(call, 2, "C"), &call->options, NULL, RECORD(call));
}

static nearsys_error procrustes(Call *call)
{
    const nearsys_matrix *a = matrix_at(call, 0, "A"), *b = matrix_at(call, 1, "B");
    return nearsys_procrustes(a, b, &call->options, NULL, RECORD(call));
}

static nearsys_error check_region(Call *call)
{
    return nearsys_check_region(call->options.region, call->options.region_pieces, &call->info);
}

const Command problem_commands[] = {
    {"stable", stable, 1, "X", "S"},
    {"stablepair", stablepair, 2, "A", "ST"},
    {"feedback", feedback, 3, "K", "S"},
    {"procrustes", procrustes, 2, "X", ""},
    {"check_region", check_region, 0, "X", ""},
    {NULL, NULL, 0, NULL, NULL},
};
