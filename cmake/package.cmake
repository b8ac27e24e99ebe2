# cmake --install, find_package(waitless), and the Debian package that `cpack` makes.
option(WAITLESS_INSTALL "Add the install rules" ${PROJECT_IS_TOP_LEVEL})
if(NOT WAITLESS_INSTALL)
  return()
endif()

include(CMakePackageConfigHelpers)
include(GNUInstallDirs)

set(header_dir ${CMAKE_INSTALL_INCLUDEDIR}/waitless)
set(config_dir ${CMAKE_INSTALL_LIBDIR}/cmake/waitless)

if(WAITLESS_BUILD_PROGRAMS)
  install(TARGETS waitless waitless-node)
  install(FILES cmake/debian/waitless.service DESTINATION lib/systemd/system)
  install(FILES cmake/debian/waitless.conf DESTINATION lib/sysusers.d)
  install(FILES cmake/debian/node.env DESTINATION ${CMAKE_INSTALL_DATADIR}/waitless)
  # `waitless bench` builds these when it compares with etcd.
  install(DIRECTORY benchmarks/etcd-driver benchmarks/etcd-server DESTINATION ${CMAKE_INSTALL_DATADIR}/waitless)
endif()
# The programs write their own manual pages and completion scripts.
if(WAITLESS_BUILD_PROGRAMS AND NOT CMAKE_CROSSCOMPILING)
  set(described ${PROJECT_BINARY_DIR}/described)
  install(CODE "set(described [[${described}]])
                set(programs [[$<TARGET_FILE:waitless>]] [[$<TARGET_FILE:waitless-node>]])")
  install(SCRIPT cmake/describe-programs.cmake)
  install(DIRECTORY ${described}/man1 TYPE MAN)
  install(DIRECTORY ${described}/share/ TYPE DATA)
endif()
install(TARGETS waitless_base waitless_registers waitless_support waitless_transport waitless_client
        EXPORT waitless INCLUDES DESTINATION ${header_dir})

# Every algorithm's header, and of the rest only what the client's interface needs.
file(GLOB_RECURSE headers CONFIGURE_DEPENDS RELATIVE ${PROJECT_SOURCE_DIR}
     registers/*.hpp support/base/*.hpp support/text/*.hpp support/random.hpp transport/*_messages.hpp)
list(APPEND headers
     transport/address.hpp
     transport/client/asio_client.hpp
     transport/client/blocking_client.hpp
     transport/client/calls.hpp
     transport/client/client.hpp
     transport/client/errors.hpp
     transport/commands.hpp
     transport/copies.hpp
     transport/io/event_loop.hpp
     transport/io/tls.hpp)
foreach(header IN LISTS headers)
  get_filename_component(folder ${header} DIRECTORY)
  install(FILES ${header} DESTINATION ${header_dir}/${folder})
endforeach()

install(EXPORT waitless NAMESPACE waitless:: FILE waitless-targets.cmake DESTINATION ${config_dir})
configure_package_config_file(cmake/waitless-config.cmake.in waitless-config.cmake
                              INSTALL_DESTINATION ${config_dir} PATH_VARS CMAKE_INSTALL_DATADIR)
write_basic_package_version_file(waitless-config-version.cmake COMPATIBILITY SameMinorVersion)
install(FILES ${PROJECT_BINARY_DIR}/waitless-config.cmake ${PROJECT_BINARY_DIR}/waitless-config-version.cmake
        DESTINATION ${config_dir})

install(FILES transport/wire/waitless.capnp DESTINATION ${CMAKE_INSTALL_DATADIR}/waitless)
install(PROGRAMS scripts/make-certificates DESTINATION ${CMAKE_INSTALL_DATADIR}/waitless)
install(FILES README.md TYPE DOC OPTIONAL)
install(DIRECTORY docs examples TYPE DOC USE_SOURCE_PERMISSIONS)

if(PROJECT_IS_TOP_LEVEL)
  set(CPACK_GENERATOR DEB)
  set(CPACK_PACKAGE_CONTACT "The waitless project")
  set(CPACK_PACKAGE_DESCRIPTION "The node, the command-line client and fault harness, and the C++ libraries.")
  set(CPACK_STRIP_FILES ON)
  set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
  set(CPACK_DEBIAN_PACKAGE_CONTROL_EXTRA ${PROJECT_SOURCE_DIR}/cmake/debian/postinst
                                         ${PROJECT_SOURCE_DIR}/cmake/debian/prerm)
  set(CPACK_DEBIAN_PACKAGE_SECTION database)
  set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
  # For `waitless bench`, and for building against the libraries.
  set(CPACK_DEBIAN_PACKAGE_SUGGESTS "etcd-server, libasio-dev, libcapnp-dev, libfmt-dev, libssl-dev, pkg-config")
  include(CPack)
endif()
