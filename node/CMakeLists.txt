find_package(CapnProto REQUIRED)
find_package(RocksDB REQUIRED)
find_package(prometheus-cpp REQUIRED)
find_package(Threads REQUIRED)
find_package(tsl-robin-map REQUIRED)
find_package(PkgConfig REQUIRED)
pkg_check_modules(xxhash REQUIRED IMPORTED_TARGET libxxhash)

# The logic, which does no I/O of its own and so also runs under the simulator.
waitless_library(node_core core)
set(CAPNPC_SRC_PREFIX ${PROJECT_SOURCE_DIR})
set(CAPNPC_OUTPUT_DIR ${PROJECT_BINARY_DIR}/generated)
file(MAKE_DIRECTORY ${CAPNPC_OUTPUT_DIR})
capnp_generate_cpp(schema_sources schema_headers core/stored.capnp)
add_custom_target(waitless_node_schema DEPENDS ${schema_headers})
add_dependencies(waitless_node_core waitless_node_schema)
target_sources(waitless_node_core PRIVATE ${schema_sources})
target_include_directories(waitless_node_core SYSTEM PRIVATE ${CAPNPC_OUTPUT_DIR})
target_link_libraries(waitless_node_core PUBLIC waitless::registers waitless::support PRIVATE CapnProto::capnp fmt PkgConfig::xxhash
  tsl::robin_map)

# The proof that it does none: this links every object of the core, with neither Asio nor OpenSSL to resolve a symbol.
# Asio is made of headers, so the definition is what makes any use of it need one.
target_compile_definitions(waitless_node_core PRIVATE ASIO_SEPARATE_COMPILATION)
file(CONFIGURE OUTPUT core_alone.cpp CONTENT "int main() {}\n")
add_executable(waitless-core-alone ${CMAKE_CURRENT_BINARY_DIR}/core_alone.cpp)
set_target_properties(waitless-core-alone PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})
target_link_libraries(waitless-core-alone PRIVATE $<LINK_LIBRARY:WHOLE_ARCHIVE,waitless_node_core>)

waitless_library(node metrics redis server store)
target_link_libraries(waitless_node
  PUBLIC waitless::node_core waitless::program waitless::transport
  PRIVATE RocksDB::rocksdb-shared xxhash prometheus-cpp::core Threads::Threads)

add_executable(waitless-node main.cpp)
target_link_libraries(waitless-node PRIVATE waitless::node)
waitless_use_fast_allocator(waitless-node)
