# Sources are found by folder, so adding a detector, block or test needs no edit here.
function(folder_sources result folder)
    file(GLOB sources CONFIGURE_DEPENDS ${folder}/*.cc)
    foreach(source IN LISTS sources)
        # Highway compiles such a file once per target by including it again, so it stands alone.
        if(source MATCHES "_simd\\.cc$")
            set_source_files_properties(${source} PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
        endif()
    endforeach()
    set(${result} ${sources} PARENT_SCOPE)
endfunction()
