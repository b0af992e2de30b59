/* The commands behind the functions in +nearsys. Results are read from the details. */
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

static nearsys_error passive(Call *call)
{
    System s = to_system(call->arguments[0], "sys", NEARSYS_BAD_INPUT);
    return nearsys_passive(s.a, s.b, s.c, s.d, s.e, &call->options, NULL, NULL, NULL, NULL, NULL,
                           RECORD(call));
}

static nearsys_error feedback(Call *call)
{
    const nearsys_matrix *a = matrix_at(call, 0, "A"), *b = matrix_at(call, 1, "B");
    return nearsys_feedback(a, b, optional_at(call, 2, "C"), &call->options, NULL, RECORD(call));
}

static nearsys_error learn(Call *call)
{
    const nearsys_matrix *x = matrix_at(call, 0, "X"), *y = matrix_at(call, 1, "Y");
    return nearsys_learn(x, y, optional_at(call, 2, "U"), &call->options, NULL, NULL, RECORD(call));
}

static nearsys_error procrustes(Call *call)
{
    const nearsys_matrix *a = matrix_at(call, 0, "A"), *b = matrix_at(call, 1, "B");
    return nearsys_procrustes(a, b, &call->options, NULL, RECORD(call));
}

static nearsys_error check_stable(Call *call)
{
    const nearsys_matrix *e = optional_at(call, 0, "E"), *a = matrix_at(call, 1, "A");
    return nearsys_check_stable(e, a, &call->options, RECORD(call));
}

static nearsys_error check_passive(Call *call)
{
    System s = to_system(call->arguments[0], "sys", NEARSYS_BAD_INPUT);
    return nearsys_check_passive(s.a, s.b, s.c, s.d, s.e, &call->options, RECORD(call));
}

static nearsys_error check_region(Call *call)
{
    return nearsys_check_region(call->options.region, call->options.region_pieces, &call->info);
}

const Command problem_commands[] = {
    {"stable", stable, 1, "X", "S"},
    {"stablepair", stablepair, 2, "A", "ST"},
    {"passive", passive, 1, NULL, "JRQFPSN"},
    {"feedback", feedback, 3, "K", "S"},
    {"learn", learn, 3, "A", "S"},
    {"procrustes", procrustes, 2, "X", ""},
    {"check_stable", check_stable, 2, "X", ""},
    {"check_passive", check_passive, 1, NULL, ""},
    {"check_region", check_region, 0, "X", ""},
    {NULL, NULL, 0, NULL, NULL},
};
