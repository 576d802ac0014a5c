import pytest

from wavris_circuits import InputError, read_drive
from wavris_circuits.readers.drive_file import read_tones

HEAD = "frequency_hz,amplitude_v,phase_deg\n"


@pytest.fixture
def file(tmp_path):
    def write(text):
        (tmp_path / "drive.csv").write_text(text)
        return tmp_path / "drive.csv"

    return write


@pytest.mark.parametrize(
    ("text", "fundamental", "tones"),
    [
        (HEAD + "0,-4,0\n37e6,5,90\n", 37e6, [5j]),
        ("Frequency (MHz);Amplitude (V)\n45;2\n0;-4\n22,5;1,5\n", 22.5e6, [1.5, 2]),
        (HEAD + "0,-4,0\n20e6,1,0\n30e6,2,180\n17e6,0,0\n", 10e6, [0, 1, -2]),
        ("mode," + HEAD + "0,0,-4,0\n2,2e7,1,0\n4,4e7,2,0\n", 10e6, [0, 1, 0, 2]),
        ("mode," + HEAD + "0,0,-4,0\n1,15e6,0,0\n2,37e6,5,0\n", 37e6, [5]),
        ("mode," + HEAD + "0,0,-4,0\n1,15e6,0,0\n2,30e6,5,0\n", 15e6, [0, 5]),
    ],
)
def test_tones_and_their_fundamental(file, text, fundamental, tones):
    drive = read_drive(file(text))
    assert (drive.fundamental, drive.w0) == (fundamental, -4) and drive.tones == pytest.approx(
        tones
    )


def test_what_is_assumed_is_said(file):
    [(drive, notes)] = read_tones(file(HEAD + "12345700,1,0\n37037000,1,0\n"))
    assert len(drive.tones) == 3 and "W0 is taken as 0 V" in notes[0] and "ppm" in notes[1]
    assert len(read_tones(file(HEAD + "0,0,0\n45e6,1,0\n"), 15e6)[0][0].tones) == 3


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (HEAD + "0,-4,0\n10e6,1,0\n14.142136e6,1,0\n", "share no fundamental"),
        (HEAD + "0,-4,0\n10e6,1,0\n10.001e6,1,0\n", "share no fundamental"),
        (HEAD + "0,-4,0\n1e7,1,0\n1e7,1,0\n", "line 4: repeats the frequency"),
        (HEAD + "0,4,180\n", "line 2: 0 Hz is W0"),
        (HEAD + "0,-4,0\n37,5,0\n", "line 3: a frequency must"),
        ("frequency,amplitude\n0,-4\n37,5\n", "needs its unit"),
        ("mode,amplitude_v,phase_deg\n0,-4,0\n1,5,0\n", "give it as --modes"),
    ],
)
def test_refusals(file, text, words):
    with pytest.raises(InputError, match=words):
        read_drive(file(text))
