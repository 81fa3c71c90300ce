from tests.support.aws import cloud, front, make, moto_url, warm_cloud  # noqa: F401
