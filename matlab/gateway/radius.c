/* The commands that measure how far a model is from losing its property. */
#include "gateway.h"

const Command radius_commands[] = {
    {NULL, NULL, 0, NULL, NULL},
};
