"""Exhibits in the layouts of published reports. `|` parts cells; `^` is merged with the cell above, `<` to the left."""
# ruff: noqa: E501 - a row of a table is one line

import csv
import html
import io

SPEAKER = """
RF exposure evaluation of a speaker
Worst case results (FCC)
2.4G Band
Mode|Max. conducted power for each chain|Antenna gain|Total conducted power|Directional gain|Distance|Power Density|Threshold|Verdict
^|(dBm)|(dBi)|(mW)|(dBi)|(cm)|(mW/cm²)|(mW/cm²)|^
BR/EDR|7.28|5.1|5.346|N/A|20|0.003|1.00|PASS
BLE|-2.06|5.1|0.622|N/A|20|0.001|1.00|PASS
WIFI (802.11g)|ANT 0: 19.32|3.5|180.302|7.5 Note 1|20|0.202|1.00|PASS
^|ANT 1: 19.76|5.4|^|^|^|^|^|^
WIFI (802.11n)|ANT 0: 18.94|3.5|149.628|5.4 Note 2|20|0.103|1.00|PASS
^|ANT 1: 18.53|5.4|^|^|^|^|^|^
Canada, under RSS-102
Frequency Range (MHz)|Electric Field (V/m rms)|Power Density (W/m²)|Reference Period (minutes)
48-300|22.06|1.291|6
6000-15000|61.4|10|6
Worst case results (IC)
2.4G Band
Mode|Max. conducted power for each chain (dBm)|Antenna gain (dBi)|Total conducted power (mW)|Directional gain (dBi)|Distance (cm)|Power Density (W/m²)|Exclusion Power Threshold (W/m²)|Verdict
BR/EDR|7.28|5.1|5.346|N/A|20|0.03|3.85|PASS
BLE|-2.06|5.1|0.622|N/A|20|0.01|3.81|PASS
Note 1: The gains add as KDB 662911 says.
NII Band
Mode|Max. conducted power for each chain|<|Total conducted power (mW)|Directional gain (dBi)|Distance (cm)|Power Density (W/m²)|Exclusion Power Threshold (W/m²)|Verdict
^|(dBm)|(dBm)|^|^|^|^|^|^
Band II|ANT 0: 16.21|6.4|82.241|6.4 Note 1|20|0.71|6.23|PASS
^|ANT 1:16.07|3.2|^|^|^|^|^|^
Band IV|ANT 0: 16.21|3.7|80.867|3.7 Note 1|20|0.38|9.76|PASS
^|ANT 1: 15.92|3.7|^|^|^|^|^|^
"""
PORTABLE = """
SAR exclusion under FCC KDB 447498
Conducted output power plus tolerance of 1dB (dBm)|Conducted output power, tolerance included (mW)|Antenna Gain (dBi)|EIRP (dBm)|EIRP (mW)|Worst Duty Cycle (%)|EIRP Duty Cycle Corrected (mW)|d Separation Distance (cm)|d Separation Distance (mm)|S Power Density (mW/cm²)|S Power Density (W/m²)|Frequency (GHz)|(100 MHz to 6 GHz) 1-g SAR Exclusion Threshold d <= 50mm <= 3.0|SAR Testing Exclusion
9.72|9.4|3.574|13.294|21.35|78|16.653|2.75603|27.5603|0.174|1.74|2.45|0.532|No SAR
Exemption under RSS-102
The exemption limit that RSS-102 sets for 2450 MHz @ 25mm = 48 mW (see its table).
Frequency (MHz)|Exemption Limits (mW)|<|<
^|At separation distance of ≤5 mm|At separation distance of 10 mm|At separation distance of 25 mm
1900|7 mW|10 mW|60 mW
2450|4 mW|7 mW|52 mW
"""
TAG = """
Test exclusion under FCC KDB 447498
Channel:|<|37|17|39|
Input:|PMAX|4.864|3.811|3.899|mW
^|dMIN|5.00|5.00|5.00|mm
^|f(GHz)|2.402|2.440|2.480|GHz
Test Exclusion:|<|1.51|1.19|1.23|
Limit Exemption:|<|3.0|3.0|3.0|
Measurement Result:|<|Compliant|Compliant|Compliant|
Exemption under RSS-102 Issue 5
The tag is worn on a limb, so its limits are 2.5 times as high.
Frequency|Separation Distance|Maximum Power|RSS-102 Limit|Result
MHz|mm|mW|mW|^
2402|≤5|4.86|10.65|Compliant
4492|≤5|0.221|3.92|Compliant
"""
MOTOR = """
A motor with a Zigbee radio
For the FCC, the worst case is found with d=20cm.
Power Density Limit (mW/cm²)|Output Power (dBm)|Antenna Gain (dBi)|Power Density (mW/ cm²)|Meet min. PD Limit
1.0/5.0|13.0|2.0|0.006|Yes
"""
SOUND_BAR = """
Results for the FCC and for RSS-102
Band|Mode|Chain for MIMO|Separation Distance|Output AVG Power|Antenna Gain|EIRP|EIRP|FCC Power Density|IC Density
^|^|^|(cm)|(dBm)|(dBi)|(dBm)|(mW)|(mW/cm^2)|(W/m^2)
2.4 GHz|WLAN|0||19.74|2.69|22.43|175.0||
2.4 GHz|WLAN|1||19.65|2.02|21.67|146.9||
2.4 GHz|WLAN|2||19.78|1.33|21.11|129.1||
5 GHz|WLAN|0||17.17|3.41|20.58|114.3||
5 GHz|WLAN|1||18.72|2.26|20.98|125.3||
Combined|<|-|20.0||||690.6|0.137|1.37
"""
FOUNDING = {"speaker": SPEAKER, "portable": PORTABLE, "tag": TAG, "motor": MOTOR, "sound-bar": SOUND_BAR}


def _lines(exhibit):
    return [line.split("|") for line in exhibit.strip().splitlines()]


def as_csv(exhibit):
    text = io.StringIO()
    csv.writer(text).writerows([["" if cell in ("^", "<") else cell for cell in row] for row in _lines(exhibit)])
    return text.getvalue().encode()


def as_html(exhibit):
    lines, parts = _lines(exhibit), ['<meta charset="utf-8"><style>@page {size: 42cm 29.7cm}</style>']
    for number, row in enumerate(lines):
        if len(row) == 1:
            parts.append(f"<p>{html.escape(row[0])}</p>")
            continue
        parts.append("<tr>" if len(lines[number - 1]) > 1 and number else '<table border="1" cellspacing="0"><tr>')
        for column, cell in enumerate(row):
            below = [*(line[column] if column < len(line) else "" for line in lines[number + 1 :]), ""]
            down, across = (
                next(n for n, c in enumerate(cells, 1) if c != mark)
                for cells, mark in ((below, "^"), ([*row[column + 1 :], ""], "<"))
            )
            if cell not in ("^", "<"):
                parts.append(f'<td rowspan="{down}" colspan="{across}">{html.escape(cell)}</td>')
        parts.append("</tr>" if number + 1 < len(lines) and len(lines[number + 1]) > 1 else "</tr></table>")
    return "".join(parts).encode()
