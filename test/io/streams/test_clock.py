from roomtrack_io.streams.clock import Clock, Timing


def test_a_stream_that_lags_is_dropped_and_one_that_goes_back_restarts_time():
    clock = Clock()
    stamps = [
        ("colour", 10.0),
        ("depth", 10.0),
        ("colour", 12.0),
        ("depth", 10.1),
        ("colour", 10.2),
    ]
    assert [clock.judge(*one) for one in stamps][2:] == [Timing.USE, Timing.DROP, Timing.RESTART]
