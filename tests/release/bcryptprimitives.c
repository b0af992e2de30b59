/* A stand-in for the one function of Windows 10's bcryptprimitives.dll that Rust's standard library
 * imports. Wine 8.0 lacks that library. */
#include <windows.h>

#include <ntsecapi.h>

__declspec(dllexport) BOOL WINAPI ProcessPrng(PBYTE data, SIZE_T size)
{
    return RtlGenRandom(data, (ULONG)size);
}
