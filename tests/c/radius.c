#include "harness.h"

void test_radius(void)
{
}
