"""CMake finds what a cluster offers. The libraries here are empty stand-ins; nothing is built."""
import os
import shutil
import subprocess

import pytest

from conftest import ROOT

TARGETS = {"fmt": "fmt::fmt", "yaml-cpp": "yaml-cpp::yaml-cpp", "CLI11": "CLI11::CLI11",
           "hwy": "hwy::hwy", "muparser": "muparser::muparser", "GTest": "GTest::gtest"}


def call(*command, **options):
    return subprocess.run(command, capture_output=True, text=True, timeout=120, **options)


@pytest.fixture(scope="module")
def checkout(tmp_path_factory):
    """A project of the product's search for libraries alone."""
    top = tmp_path_factory.mktemp("checkout")
    for folder in ("cmake", "scripts"):
        shutil.copytree(ROOT / folder, top / folder)
    (top / "CMakeLists.txt").write_text("cmake_minimum_required(VERSION 3.21)\nproject(P C CXX)\n"
                                        "set(SOLENOID_TESTS ON)\ninclude(cmake/Dependencies.cmake)")
    return top


def configure(checkout, *options):
    return call("cmake", "-S", checkout, "-B", checkout / "build", "-UHDF5*", *options,
                env={**os.environ, "GIT_ALLOW_PROTOCOL": "none"})


def test_fetched_libraries_need_no_network(checkout, tmp_path):
    pins = [line.split() for line in (ROOT / "cmake/libraries.txt").read_text().splitlines()[1:]]
    for package, repository, tag in pins:
        origin = tmp_path / f"{repository}.git"
        origin.mkdir(parents=True)
        (origin / "CMakeLists.txt").write_text(
            f"add_library({TARGETS[package]} INTERFACE IMPORTED GLOBAL)\nmessage(STATUS own-{tag})")
        call("sh", "-ec", "git init; git add .; git -c user.name=a -c user.email=a@b commit -m a; "
             f"git tag {tag}", cwd=origin, check=True)
    local = {"GIT_ALLOW_PROTOCOL": "file", "GIT_CONFIG_COUNT": "1",
             "GIT_CONFIG_KEY_0": f"url.{tmp_path.as_uri()}/.insteadOf",
             "GIT_CONFIG_VALUE_0": "https://github.com/"}
    for _ in range(2):
        call(checkout / "scripts/fetch-libraries", env={**os.environ, **local}, check=True)
    done = configure(checkout)
    assert done.returncode == 0, done.stderr
    assert [f"own-{tag}" in done.stdout for _, _, tag in pins] == [True] * len(TARGETS)


@pytest.mark.parametrize("version, setting, refusal", [
    ("2.0.0", "HDF5_PROVIDES_PARALLEL ON", ""),
    ("2.0.0", "HDF5_PROVIDES_PARALLEL OFF", "needs parallel HDF5"),
    ("1.8.21", "HDF5_ENABLE_PARALLEL ON", "1.10.3 or later")])
def test_packages_of_hdf5(checkout, tmp_path, version, setting, refusal):
    (tmp_path / "hdf5-config.cmake").write_text(f"""
        set(HDF5_VERSION {version})
        set({setting})
        set(HDF5_INCLUDE_DIR {tmp_path})
        add_library(hdf5-shared SHARED IMPORTED)
        set_target_properties(hdf5-shared PROPERTIES IMPORTED_CONFIGURATIONS RELEASE
                              IMPORTED_LOCATION_RELEASE {tmp_path}/libhdf5.so)""")
    done = configure(checkout, f"-DHDF5_DIR={tmp_path}")
    assert f'version "{version}"' in done.stdout, done.stdout + done.stderr
    assert (done.returncode != 0) == bool(refusal) and refusal in done.stderr
