# The folders of lib/, lowest first. Each may use only those before it.
set(layers support simd codes samples channel measurement fec detectors waveforms packet simulation
           blocks)

# Sources are found by folder, so adding a detector, block or test needs no edit here.
function(folder_sources result folder)
    file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${folder}/*.cc)
    foreach(source IN LISTS sources)
        # Highway compiles such a file once per target by including it again, so it stands alone.
        if(source MATCHES "_simd\\.cc$")
            set_source_files_properties(${source} PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
            # Highway's NEON target includes the AES instructions, and GCC cannot inline its vectors
            # into implicit constructors without them. None is emitted, so any CPU runs the result.
            if(CMAKE_SYSTEM_PROCESSOR MATCHES "aarch64|arm64" AND CMAKE_CXX_COMPILER_ID STREQUAL GNU)
                set_source_files_properties(${source} PROPERTIES COMPILE_OPTIONS -march=armv8-a+crypto)
            endif()
        endif()
    endforeach()
    set(${result} ${sources} PARENT_SCOPE)
endfunction()

function(set_arithmetic_options target)
    # Samples are checked for NaN once, at the edge; the C library's check on every complex
    # product and square root would only keep the loops from vectorising.
    target_compile_options(${target} INTERFACE
        $<$<CXX_COMPILER_ID:GNU>:-fcx-limited-range> -fno-math-errno)
    # Each Highway release adds targets and moves the baseline. These five are built with all.
    target_compile_definitions(${target} INTERFACE HWY_COMPILE_ALL_ATTAINABLE
        "HWY_DISABLED_TARGETS=(~(HWY_AVX3|HWY_AVX2|HWY_SSE4|HWY_NEON|HWY_EMU128|HWY_SCALAR))")
endfunction()
