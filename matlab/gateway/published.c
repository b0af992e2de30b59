/* The commands behind the drop-in functions. */
#include "gateway.h"

const Command published_commands[] = {{NULL, NULL, 0, NULL, NULL}};
