#include "harness.h"

void test_response(void)
{
}
