import pytest

from ribcast.errors import InputError
from ribcast.importing.neutral import read_offered
from ribcast.model.attributes import Field


def test_paths_are_as_sent_and_what_is_never_named_is_unknown(tmp_path):
    (tmp_path / "new.csv").write_text("prefix,neighbor,as_path,weight,best\n10.0.0.0/8,192.0.2.9,64509 64510,5,x\n")
    (row,) = read_offered(tmp_path / "new.csv").flat().to_dicts()
    named = ("stage", "next_hop", "as_path", "weight", "best")
    assert [row[name] for name in named] == ["received", "192.0.2.9", "64509 64510", None, False]
    assert Field.MED | Field.COMMUNITIES | Field.RPKI in Field(row["unknown"])
    assert not row["unknown"] & (Field.AS_PATH | Field.WEIGHT | Field.NEXT_HOP)


def test_a_path_needs_a_sender(tmp_path):
    (tmp_path / "new.csv").write_text("prefix,neighbor\n10.0.0.0/8,local\n")
    with pytest.raises(InputError, match="the neighbour that will send it"):
        read_offered(tmp_path / "new.csv")
