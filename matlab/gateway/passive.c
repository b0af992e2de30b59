/* The commands that check a model or make it passive. */
#include "gateway.h"

static nearsys_error passive(Call *call)
{
    System s = to_system(call->arguments[0], "sys", NEARSYS_BAD_INPUT);
    return nearsys_passive(s.a, s.b, s.c, s.d, s.e, &call->options, NULL, NULL, NULL, NULL, NULL,
                           RECORD(call));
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

const Command passive_commands[] = {
    {"passive", passive, 1, NULL, "JRQFPSN"},
    {"check_stable", check_stable, 2, "X", ""},
    {"check_passive", check_passive, 1, NULL, ""},
    {NULL, NULL, 0, NULL, NULL},
};
