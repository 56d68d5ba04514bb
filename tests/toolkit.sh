# What someone with a GPU meets first: the choice of a toolkit, the reasons why a GPU is not used, and the report.
# The toolkits, drivers and nvidia-smi here are mocks.
. "$(dirname "$0")/script.sh"
unset CUDACXX CUDA_HOME CUDA_PATH CUDAToolkit_ROOT CUDAARCHS CUDA_VISIBLE_DEVICES BARYWIND_GPU_FROM
mkdir bin
cmake=$(command -v cmake)

# program PATH COMMANDS
program() { mkdir -p "$(dirname "$1")" && printf '#!/bin/sh\n%s\n' "$2" >"$1" && chmod +x "$1"; }
# toolkit VERSION ARCHITECTURE...: in cuda-VERSION
toolkit() {
    program "cuda-$1/bin/nvcc" "case \$1 in --version) echo 'Cuda compilation tools, release $1, V$1.1' ;;
        --list-gpu-code) printf 'sm_%s\n' ${*:2} ;; *) exit 1 ;; esac"
}
gpus() { program bin/nvidia-smi "printf '$1'"; }
has() { grep -F -- "$2" "$1" >/dev/null || { echo "not found: $2"; cat "$1"; return 1; }; }

# chooses TEXT [OPTION]...: with only the mocks in sight, and every probe passing
chooses() {
    PATH=$work/bin "$cmake" "-DBARYWIND_CUDA_PLACES=$work/cuda-11.8;$work/cuda-13.0;$work/cuda-12.4" "${@:2}" -P choose.cmake 2>chosen
    has chosen "$1"
}

part_choice() {
    cat >choose.cmake <<END
cmake_minimum_required(VERSION 3.22)
include("$source/cmake/cuda_toolkit.cmake")
function(probe_compiler)
endfunction()
choose_cuda_toolkit()
message("[\${cuda_version}] [\${cuda_architectures}] [\${cuda_remark}]")
END
    chooses 'no nvcc was found'
    toolkit 11.8 35 50 75 90
    chooses 'is CUDA 11.8, and 12.0 or later is needed'
    toolkit 13.0 75 80 86 89 90 100 110 103 120
    chooses '[13.0] [75] []' -DCMAKE_CUDA_COMPILER=NOTFOUND
    chooses '[13.0] [75-real;80-real;90-real;100-real;110-real;120] []' -DBARYWIND_CUDA_ALL_GPUS=ON
    gpus 'NVIDIA-SMI has failed because it could not communicate with the NVIDIA driver.\n'
    chooses '[13.0] [75] []'
    gpus '12.0, 580.65.06\n8.6, 580.65.06\n8.6, 580.65.06\n'
    chooses '[13.0] [86-real;120] []'
    gpus '8.9, 550.54.14\n'
    chooses '[13.0] [89] [CUDA 13.0 needs driver 580 or later, and this machine has 550]'
    toolkit 12.4 50 60 70 75 80 86 89 90
    chooses '[12.4] [89] []'
    gpus '7.0, 580.65.06\n'
    chooses '[12.4] [70] []'
    chooses "cannot compile for this machine's sm_70" "-DCMAKE_CUDA_COMPILER=$work/cuda-13.0/bin/nvcc"
    gpus '12.0, 580.65.06\n'
    CUDA_HOME=$work/cuda-12.4 chooses '[12.4] [90] []'
}

part_old_toolkit() {
    toolkit 11.8 75
    toolkit 12.4 75
    configure() { CUDACXX=$work/cuda-$1/bin/nvcc cmake -S "$source" -B built -DBARYWIND_MPI=OFF -DBARYWIND_TESTS=OFF >/dev/null; }
    configure 11.8
    has built/back-ends.txt 'CPU   built'
    has built/back-ends.txt "CUDA  left out, because $work/cuda-11.8/bin/nvcc is CUDA 11.8"
    configure 12.4
    has built/back-ends.txt "CUDA  left out, because $work/cuda-12.4/bin/nvcc fails"
}

# driver RESULT: one whose cuInit gives that
driver() { echo "int cuInit(unsigned flags) { return $1; }" | cc -shared -fPIC -xc - -o bin/libcuda.so.1; }
check() { LD_LIBRARY_PATH=$work/bin bin/barywind check case.yaml >said 2>&1; }

part_drivers() {
    need cc readelf
    [ ! -e "$build/barywind-cuda.so" ] || readelf -d "$build/barywind-cuda.so" | grep RUNPATH
    cp "$build/barywind" bin
    printf 'mesh: {box: [[0, 1]], cells: 4}\ntime: {end: 1}\n' >case.yaml
    driver 0
    check
    has said 'too small to repay starting the GPU'
    export BARYWIND_GPU_FROM=0
    check
    has said 'the GPU is not usable: no CUDA device is available: this barywind was built without its cuda module; install'
    echo 'int unused;' | cc -shared -fPIC -xc - -o libcusparse.so.99
    echo 'int bw_cuda_table;' | cc -shared -fPIC -xc - -o bin/barywind-cuda.so -L. -Wl,--no-as-needed -l:libcusparse.so.99
    check
    has said 'libcusparse.so.99: cannot open'
    has said 'install cuSPARSE'
    CUDA_VISIBLE_DEVICES= check
    test -z "$(grep GPU said)"
    driver 100 # no device
    check
    test -z "$(grep GPU said)"
}

part_report() {
    mkdir built
    echo "CMAKE_CUDA_COMPILER:FILEPATH=$work/bin/nvcc" >built/CMakeCache.txt
    echo 'add_test(gpu.some true)' >built/CTestTestfile.cmake
    program bin/compute-sanitizer 'echo "checked by $2"; [ $2 != racecheck ]'
    program built/barywind "echo '\"auto\": \"cuda:0\"'; echo ran \$*"
    "$source/tests/gpu-report" built >/dev/null || echo "status $?" >>built/gpu-report.txt
    for line in 'The GPU tests: passed' 'memcheck: passed' 'racecheck: FAILED' 'checked by synccheck' \
        'ran verify --device cuda' 'ran bench --device cuda' 'status 1'; do
        has built/gpu-report.txt "$line"
    done
    CUDA_VISIBLE_DEVICES= BARYWIND_PROGRAM=$build/barywind "$source/tests/gpu-report" built >/dev/null || true
    for line in 'GPU: NOT USABLE' 'cuda     none: ' 'on the CPU: passed'; do
        has built/gpu-report.txt "$line"
    done
}

"$part"
