import pytest

from tests.support.aws_faults import run_with_faults


@pytest.mark.system
def test_500_jobs_end_with_one_outcome_each(moto_url, s3_url, tmp_path):
    assert run_with_faults(moto_url, s3_url, tmp_path, 500)["Jobs"] == 500
