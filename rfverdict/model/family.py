"""The `[[variant]]` tables of a device file: the other models of a family."""

from rfverdict.model.schema import Markets, Name, Names, Text, TomlTable


class Variant(TomlTable):
    """One model of a family. What it leaves out is as the device file has it for all of them."""

    model: Name
    differences: Name
    fcc_id: Text = ""
    ic_id: Text = ""
    pmn: Text = ""
    hvin: Text = ""
    radios: Names = ()
    antenna_sets: Names = ()
    conditions: Names = ()
    markets: Markets = ()
