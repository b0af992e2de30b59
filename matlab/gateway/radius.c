/* The commands that measure how far a model is from losing its property. */
#include "gateway.h"

static nearsys_error radius_stable(Call *call)
{
    const nearsys_matrix *e = optional_at(call, 0, "E"), *a = matrix_at(call, 1, "A");
    return nearsys_radius_stable(e, a, &call->options, RECORD(call));
}

static nearsys_error radius_passive(Call *call)
{
    System s = to_system(call->arguments[0], "sys", NEARSYS_BAD_INPUT);
    return nearsys_radius_passive(s.a, s.b, s.c, s.d, s.e, &call->options, RECORD(call));
}

const Command radius_commands[] = {
    {"radius_stable", radius_stable, 2, "X", ""},
    {"radius_passive", radius_passive, 1, NULL, ""},
    {NULL, NULL, 0, NULL, NULL},
};
