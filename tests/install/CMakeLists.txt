cmake_minimum_required(VERSION 3.10)
project(consumer CXX)
set(CMAKE_CXX_STANDARD 11)
add_compile_options(-Wall -Wextra -Werror)

find_package(nearsys 0.1 REQUIRED)

add_executable(shared consumer.cpp)
target_link_libraries(shared nearsys::nearsys)
add_executable(static consumer.cpp)
target_link_libraries(static nearsys::static)
