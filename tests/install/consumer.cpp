// A C++ program that uses the installed library, with a lambda as its progress callback.
#include <nearsys.h>

#include <iostream>
#include <vector>

int main()
{
    std::vector<double> m = {1, 3, 2, 4};
    const nearsys_matrix a = {m.data(), 2, 2, 2};
    const nearsys_output x = {m.data(), 2, 2, 2};
    nearsys_options options;
    nearsys_options_init(&options, sizeof options);
    options.progress = [](const nearsys_progress *, void *) { return 0; };
    nearsys_info info;
    nearsys_info_init(&info, sizeof info);

    const nearsys_error code = nearsys_stable(&a, &options, &x, &info, nullptr);
    std::cout << info.message << '\n';
    const bool stable = m[0] + m[3] < 0 && m[0] * m[3] > m[1] * m[2];
    return code == NEARSYS_OK && stable ? 0 : 1;
}
