import re
from dataclasses import fields

from capexp.cli.flags import FLAGS

from capexp.solving.request import Request


def test_every_option_has_a_flag_whose_help_gives_its_true_default():
    for field in fields(Request):
        said = FLAGS[field.name].help
        if field.default is not None:
            stated = re.search(r"Default: (\S+)\.$|(\w+) \(the default\)", said)
            assert FLAGS[field.name].read(stated[1] or stated[2]) == field.default
