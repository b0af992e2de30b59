#include "harness.h"

void test_identify(void)
{
}
