/* The commands that check a model or make it passive. */
#include "gateway.h"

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

const Command system_commands[] = {
    {"passive", passive, 1, NULL, "JRQFPSN"},
    {"check_stable", check_stable, 2, "X", ""},
    {"check_passive", check_passive, 1, NULL, ""},
    {NULL, NULL, 0, NULL, NULL},
};
