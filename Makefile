# A front for CMake. Pass options as in:  make OPTIONS=-DBARYWIND_CUDA=OFF
JOBS ?= $(shell nproc)
OPTIONS ?=
PACKAGES = gcc g++ libc6-dev cmake libyaml-dev libexpat1-dev libpng-dev zlib1g-dev liblz4-dev liblzma-dev libsuitesparse-dev \
	libnetcdf-dev
CMAKE_BUILD = cmake --build $(1) -j $(JOBS) $(2)
CTEST = ctest --test-dir $(1) -j $(JOBS) --output-on-failure
SLOW_WHEN_SANITIZED = verify|emulated.repeatability|emulated.steady
MAKEFLAGS += --no-print-directory

.PHONY: all configure demo test gpu-report test-arm sanitize lint bench package wheel clean

all: configure
	@$(call CMAKE_BUILD,build,--target barywind_program barywind)
	@cat build/back-ends.txt

configure:
	@packaging/need $(PACKAGES)
	@cmake -S . -B build -DCMAKE_EXPORT_COMPILE_COMMANDS=ON $(OPTIONS) --log-level=WARNING

demo: all
	@packaging/need gmsh
	build/barywind run examples/river.yaml --out build/demo --overwrite
	@echo "The picture is build/demo/solution.png; open build/demo/solution.pvd in ParaView for the rest."

test: configure
	@$(call CMAKE_BUILD,build)
	@$(call CTEST,build)

# A build that fails is worth a report too.
gpu-report:
	@mkdir -p build
	@rm -f build/gpu-report.txt
	@echo "Building, with its messages in build/gpu-report-build.log ..."
	@{ $(MAKE) all && $(call CMAKE_BUILD,build,--target barywind-tests); } >build/gpu-report-build.log 2>&1 || \
		export FAILED_BUILD_LOG=build/gpu-report-build.log; tests/gpu-report build

test-arm: all
	@packaging/need gcc-aarch64-linux-gnu libc6-dev-arm64-cross qemu-user
	@JOBS=$(JOBS) tests/arm/run build/barywind build-arm $(OPTIONS)

sanitize:
	@packaging/need $(PACKAGES)
	@cmake -S . -B build-sanitize -DCMAKE_BUILD_TYPE=Sanitize -DCMAKE_C_FLAGS="-O1 -g1" -DCMAKE_CXX_FLAGS="-O1 -g1" \
		-DBARYWIND_SANITIZE=address,undefined -DBARYWIND_MPI=OFF $(OPTIONS) --log-level=WARNING
	@$(call CMAKE_BUILD,build-sanitize,--target barywind-runners)
	@$(call CTEST,build-sanitize) -E '$(SLOW_WHEN_SANITIZED)'

lint: configure
	@.ci/lint

# Its peers are skipped if absent: openfoam openfoam-examples freefem++ libpetsc-real-dev libsundials-dev pkg-config openmpi-bin
bench: all
	@bench/run

package:
	@packaging/need $(PACKAGES) dpkg-dev file
	@cmake -S . -B build-package -DBARYWIND_CUDA_ALL_GPUS=ON -DBARYWIND_TESTS=OFF $(OPTIONS) --log-level=WARNING
	@$(call CMAKE_BUILD,build-package)
	cpack --config build-package/CPackConfig.cmake -B build/packages
	@cat build-package/back-ends.txt

wheel:
	@packaging/need $(PACKAGES) python3 python3-venv
	@JOBS=$(JOBS) packaging/make-wheel build-wheel build/wheels $(OPTIONS)

clean:
	rm -rf build build-*
