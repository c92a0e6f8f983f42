from drivers.signals import PRESSURES

HEADER = '"Time [s]";"Beat Sys [mmHg]";"Beat Mean [mmHg]";"Beat Dia [mmHg]";"Beat HR [bpm]";"CO [l/min]";"Event";\n'


def test_a_bad_beat_has_no_interval_and_its_pressures_are_doubted(read):
    result = read(
        HEADER + "1.00;120;90;70;75;5.1;;\n1.80;47;47;47;0;5.1;;\n2.60;90;80;70;0;5.1;;\n3.41;120;90;70;75;5;;\n"
    )
    assert result.column("rri_ms") == [800, None, None, 810]
    assert result.column("doubtful") == [(), PRESSURES, PRESSURES, ()]
    assert result.column("co_l_min") == [5.1, 5.1, 5.1, 5]


def test_a_gap_in_the_file_is_not_taken_for_an_interval(read):
    assert read(HEADER + "1.00;120;90;70;75;;;\n31.00;120;90;70;60;;;\n").column("rri_ms") == [800, 1000]
