import dataclasses
import re
import typing

import pytest

from edge import messages
from edge.base.schema import from_json, to_json
from edge.messages.kind import Notice
from edge.messages.page import for_page
from edge.messages.terminal import for_terminal
from edge.model.validation import Validation


def example(kind):
    def value(hint):
        if typing.get_origin(hint) is typing.Literal:
            return typing.get_args(hint)[0]
        return {str: "{me}", int: 3}.get(hint, ("F3", "O2"))

    return kind(*(value(field.type) for field in dataclasses.fields(kind)))


@pytest.mark.parametrize("kind", Notice.__subclasses__(), ids=lambda kind: kind.__name__)
def test_each_kind_has_words_everywhere_and_none_of_a_terminal_on_the_page(kind):
    notice = example(kind)
    assert for_terminal(notice) and not re.search("`|--|edge ", for_page(notice))
    assert from_json(Notice, to_json(notice), "it") == notice


def test_a_users_name_that_looks_like_a_command_stays_as_it_is():
    notice = messages.joined("Refused:", messages.NoEarlierModel("x with --name"))
    assert for_page(notice).startswith("Refused: Profile x with --name has no earlier model.")


def test_a_stored_warning_comes_back_as_its_kind():
    result = Validation("weak", warnings=("Plain.", messages.RestHasMoved(), messages.TrainedOnOthers()))
    table = result.as_table()
    assert all(isinstance(warning, str) for warning in table["warnings"])
    assert Validation.from_table(table, "it") == result
