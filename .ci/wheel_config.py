"""Has cibuildwheel's own parser evaluate the options of each platform, without building."""

import sys

from cibuildwheel.options import CommandLineArguments, Options

IDENTIFIERS = {
    "linux": "cp312-manylinux_x86_64",
    "macos": "cp312-macosx_arm64",
    "windows": "cp312-win_amd64",
}

for platform, identifier in IDENTIFIERS.items():
    options = Options(platform, CommandLineArguments.defaults(), env={})
    options.check_for_invalid_configuration([identifier])
    environment = options.build_options(identifier).environment
    # The commands in it belong to that platform, so each only gives its own name.
    variables = environment.as_dictionary({}, executor=lambda command, _: command[0])
    print(platform, variables, file=sys.stderr)
