import pytest


@pytest.fixture(scope="session")
def selected(request):
    """The values of a parameter in the tests that will run, so that one job answers those and no others."""

    def values(parameter):
        calls = (item.callspec.params for item in request.session.items if hasattr(item, "callspec"))
        return list(dict.fromkeys(call[parameter] for call in calls if parameter in call))

    return values
