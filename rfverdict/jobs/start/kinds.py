"""The kinds of product that have a starter in templates/kinds. The command line reads this for its help."""

KINDS = {
    "nfc": "A product with NFC beside other radios",
    "charger": "A wireless charger",
    "key-fob": "A device that is known only by its field strength",
    "portable-6ghz": "A portable with 6 GHz Wi-Fi, and a SAR lab's results",
    "uwb-tag": "A tag with UWB",
    "access-point": "An access point with sets of antennas, CDD and beamforming",
    "markets": "A product with different bands and powers in each market",
    "module-host": "A cellular module in a host",
    "family": "A family of models",
}
