/* The commands that fit a model to data. */
#include "gateway.h"

static nearsys_error learn(Call *call)
{
    const nearsys_matrix *x = matrix_at(call, 0, "X"), *y = matrix_at(call, 1, "Y");
    return nearsys_learn(x, y, optional_at(call, 2, "U"), &call->options, NULL, NULL, RECORD(call));
}

const Command fit_commands[] = {
    {"learn", learn, 3, "A", "S"},
    {NULL, NULL, 0, NULL, NULL},
};
