// What nvcc's host code and CUB call in the CUDA runtime, beyond what the emulator has. Each kernel is
// registered by its name and a stub on the host, and is then launched by that stub.
#include "running.h"

#include <cstdlib>
#include <cxxabi.h>
#include <deque>
#include <map>

namespace
{

// Constructors fill these, in any order.
struct registry {
    std::map<std::string, const ptx_kernel *> translated;
    std::map<const void *, size_t> number_of_stub;
    std::deque<std::string> mangled_names, names;
    std::deque<ptx_record> records;
};

registry &kernels()
{
    static registry all;
    return all;
}

const ptx_kernel *translation_of(const std::string &name)
{
    const auto found = kernels().translated.find(name);
    if (found == kernels().translated.end())
        emulated::violation(("the PTX has no kernel " + name).c_str());
    return found->second;
}

ptx_record &record_of(size_t number)
{
    ptx_record &record = kernels().records[number];
    if (!record.kernel)
        record.kernel = translation_of(kernels().mangled_names[number]);
    return record;
}

bool is_from_cub(const std::string &name)
{
    return name.rfind("void cub::", 0) == 0;
}

// What stands between <<< and >>>.
struct {
    dim3 grid, block;
    size_t shared_bytes;
    cudaStream_t stream;
} configuration;

} // namespace

std::string ptx::readable_name(const char *mangled)
{
    char *demangled = abi::__cxa_demangle(mangled, nullptr, nullptr, nullptr);
    std::string name = demangled ? demangled : mangled;
    free(demangled);
    const std::string anonymous = "(anonymous namespace)::";
    for (size_t at = name.find(anonymous); at != std::string::npos; at = name.find(anonymous))
        name.erase(at, anonymous.size());
    // CUB's template arguments fill a page, so all instances of one of its kernels share a name.
    return name.substr(0, name.find(is_from_cub(name) ? '<' : '('));
}

void ptx_add_kernel(const ptx_kernel *kernel)
{
    kernels().translated[kernel->name] = kernel;
}

const ptx_record *ptx_registered(int number)
{
    const auto position = static_cast<size_t>(number);
    return position < kernels().records.size() ? &record_of(position) : nullptr;
}

void ptx::forget_traffic_of_kernels()
{
    for (ptx_record &record : kernels().records)
        record.traffic = {};
}

const ptx_kernel *ptx_run(const char *name, uint32_t blocks, uint32_t block_size, void **arguments)
{
    const emulated::opened_memory memory;
    ptx::launch work(translation_of(name), blocks, block_size, arguments);
    ptx::execute(work);
    ptx::count_launch(nullptr);
    return work.kernel;
}

cudaError_t cudaLaunchKernel(const void *stub, dim3 grid, dim3 block, void **arguments, size_t shared_bytes,
                             cudaStream_t stream)
{
    if (shared_bytes != 0)
        emulated::violation("dynamic shared memory is not emulated");
    if (grid.x == 0 || block.x == 0 || block.x > ptx::MOST_THREADS ||
        grid.y * grid.z * block.y * block.z != 1)
        return emulated::failure(cudaErrorInvalidConfiguration);
    ptx_record *record = &record_of(kernels().number_of_stub.at(stub));
    // To the emulator the whole launch is one thread.
    return emulated::launch(
        dim3(1), dim3(1), stream,
        [record, work = ptx::launch(record->kernel, grid.x, block.x, arguments)]() mutable {
            record->launches++;
            ptx::execute(work);
            ptx::count_launch(record);
        });
}

// CUB sizes its grids by the next three.
cudaError_t cudaDeviceGetAttribute(int *value, cudaDeviceAttr attribute, int /*device*/)
{
    if (attribute != cudaDevAttrMultiProcessorCount)
        emulated::violation("this attribute of a device is not emulated");
    *value = 2;
    return cudaSuccess;
}

cudaError_t cudaFuncGetAttributes(cudaFuncAttributes *attributes, const void * /*stub*/)
{
    *attributes = {};
    attributes->ptxVersion = attributes->binaryVersion = kernels().translated.begin()->second->architecture;
    return cudaSuccess;
}

cudaError_t cudaOccupancyMaxActiveBlocksPerMultiprocessorWithFlags(int *blocks, const void * /*stub*/,
                                                                   int /*block_size*/,
                                                                   size_t /*shared_bytes*/,
                                                                   unsigned /*flags*/)
{
    *blocks = 4;
    return cudaSuccess;
}

const char *cudaGetErrorName(cudaError_t error)
{
    return cudaGetErrorString(error);
}

// The runtime's private entry points. Arguments that are not needed are left off the ends.
// NOLINTBEGIN(bugprone-reserved-identifier)
extern "C" {

void **__cudaRegisterFatBinary()
{
    static void *handle;
    return &handle;
}

void __cudaRegisterFatBinaryEnd()
{
}

void __cudaUnregisterFatBinary()
{
}

void __cudaRegisterVar()
{
}

void __cudaRegisterFunction(void ** /*binary*/, const void *stub, const char *name)
{
    registry &all = kernels();
    all.number_of_stub[stub] = all.records.size();
    all.mangled_names.emplace_back(name);
    const std::string &readable = all.names.emplace_back(ptx::readable_name(name));
    all.records.push_back({readable.c_str(), !is_from_cub(readable)});
}

unsigned __cudaPushCallConfiguration(dim3 grid, dim3 block, size_t shared_bytes, cudaStream_t stream)
{
    configuration = {grid, block, shared_bytes, stream};
    return 0;
}

cudaError_t __cudaPopCallConfiguration(dim3 *grid, dim3 *block, size_t *shared_bytes, cudaStream_t *stream)
{
    *grid = configuration.grid;
    *block = configuration.block;
    *shared_bytes = configuration.shared_bytes;
    *stream = configuration.stream;
    return cudaSuccess;
}

cudaError_t __cudaGetKernel(const void **kernel, const void *stub)
{
    *kernel = stub;
    return cudaSuccess;
}

cudaError_t __cudaLaunchKernel(const void *kernel, dim3 grid, dim3 block, void **arguments,
                               size_t shared_bytes, cudaStream_t stream)
{
    return cudaLaunchKernel(kernel, grid, block, arguments, shared_bytes, stream);
}
}
// NOLINTEND(bugprone-reserved-identifier)
