import csv
import io
from math import isnan

import pytest

from drivers.events import Beat, Marker
from drivers.options import ReadOptions
from monitor.inputs.loading import load

# The same three beats in each device's layout, each with a patient's details above them where it has any.
EXPORTS = {
    "table": "time_s,rri_ms,sbp_mmhg,marker\n0.8,800,120,\n1.61,810,121,Tilt up\n2.43,820,122,\n",
    "tfm": """Patient: SECRET
 40 years, SECRET

  Zeit  Beat  RRI  sBP  HZV
  [s]  [1]  [ms]  [mmHg][l/(min*m²)]
   0.800;  1.000;  800.000;  120.000;  NAN;
   1.610   Tilt up

   1.610;  2.000;  810.000;  121.000;  4.500;
   2.430;  3.000;  820.000;  122.000;  4.600;
""",
    "cnap": """"Time [s]";"Beat Sys [mmHg]";"Beat HR [bpm]";"Event";
0.80;120;75;;
1.61;;;"Tilt up";
1.61;121;74;;
2.43;122;73;;
""",
    "beatscope": """BeatScope Easy - v02.10

Identification;Age (yrs)
SECRET;40

Time (s);Systolic Pressure (mmHg);Pulse Interval (ms);Markers;
23:59:59,500;120;810;;
00:00:00,310;121;820;Tilt up;
00:00:01,130;122;830;;
""",
    "nova": """NOVAScope : 1

Patient;Age(yrs)
SECRET;40

Time(sec);fiSYS(mmHg);reSYS(mmHg);IBI(ms);Marker;Region;
0.800;110;120;;;;
0.812;;;800;;;
1.610;111;121;810;Tilt up;;
2.430;112;122;820;;;
""",
    "polar": "[Params]\nInterval=238\n[Note]\nSECRET\n[HRData]\n800\n810\n820\n",
    "rr": "0,8\n0,81\n0,82\n",
}


class Result:
    """A recording, with its content in forms that are easy to compare. Missing is None."""

    def __init__(self, recording):
        self.recording = recording
        self.details = dict(recording.describe())
        self.markers = [(event.time_s, event.text) for event in recording.events() if isinstance(event, Marker)]

    def column(self, field):
        values = (getattr(event, field) for event in self.recording.events() if isinstance(event, Beat))
        return [None if isinstance(value, float) and isnan(value) else value for value in values]

    @property
    def beats(self):
        return list(zip(*map(self.column, ("time_s", "rri_ms", "sbp_mmhg")), strict=True))


@pytest.fixture
def read(tmp_path):
    """Read text or bytes as a file, or a file that exists, as the commands do: the waveform readers look first."""

    def read(content, name="input", **options):
        path = content
        if isinstance(content, str | bytes):
            path = tmp_path / name
            path.write_bytes(content.encode() if isinstance(content, str) else content)
        return Result(load(path, ReadOptions(**options)))

    return read


@pytest.fixture(scope="session")
def exports():
    return EXPORTS


@pytest.fixture(params=EXPORTS)
def export(request):
    return EXPORTS[request.param]


@pytest.fixture
def spreadsheet():
    """Open text as a spreadsheet that splits at one separator would, and save it with another."""

    def save_again(text, opened, saved, quoting=csv.QUOTE_MINIMAL):
        rows = [[cell.strip() for cell in row] for row in csv.reader(text.splitlines(), delimiter=opened)]
        width = max(map(len, rows))
        file = io.StringIO()
        csv.writer(file, delimiter=saved, quoting=quoting).writerows(row + [""] * (width - len(row)) for row in rows)
        return file.getvalue()

    return save_again
