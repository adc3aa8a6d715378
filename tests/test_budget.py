import math
import pickle
import signal
import time

import pytest

from trussopt._budget import Budget


def test_a_share_that_runs_out_gives_the_reason_but_leaves_the_whole_its_time():
    whole = Budget(time.time() + 1000)
    assert whole.share(0.25).remaining == pytest.approx(250, rel=0.1)
    nothing = whole.share(0)
    assert nothing.remaining == 0 and whole.stop_reason is None
    assert nothing.expired and not whole.expired
    assert whole.stop_reason == "time_limit"


def test_no_deadline_is_shared_as_none_and_survives_pickling():
    assert pickle.loads(pickle.dumps(Budget().share(0.5))).remaining == math.inf


def test_the_first_ctrl_c_stops_every_share_and_the_second_aborts(request):
    before = signal.signal(signal.SIGINT, signal.default_int_handler)  # a background shell starts with it ignored
    request.addfinalizer(lambda: signal.signal(signal.SIGINT, before))
    whole = Budget(time.time() + 1000)
    half = whole.share(0.5)
    with whole.interruptible():
        signal.raise_signal(signal.SIGINT)
        assert half.expired and whole.stop_reason == "interrupted"
        with pytest.raises(KeyboardInterrupt):
            signal.raise_signal(signal.SIGINT)
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
