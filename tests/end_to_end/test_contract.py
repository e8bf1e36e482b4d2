from benchmarks.contract import contract_run


def test_schemathesis_finds_nothing(tmp_path):
    done, endings = contract_run(tmp_path, examples=15, seed=1, phases="examples,fuzzing")
    assert done.returncode == 0, done.stdout[-5000:]
    assert endings["succeeded"]
    assert not endings["internal_error"] + endings["worker_lost"]
