from tests.support.aws import cloud, moto_url, warm_cloud  # noqa: F401
