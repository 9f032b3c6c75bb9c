"""Making, replacing or dropping the centre's signing key."""

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect, render

from apps.bulletins.alerts import centre_signer
from apps.core.access import UserRequest
from apps.core.forms import errors_shown_on
from apps.setup import stored
from apps.setup.forms.base import fixed_note
from apps.setup.forms.signing import VARIABLES, SigningForm
from apps.setup.views.guards import for_administrators
from apps.setup.views.pages import SAVED


@for_administrators
def signing(request: UserRequest) -> HttpResponse:
    form, fixed = SigningForm(request.POST or None), next(filter(stored.is_fixed, VARIABLES), "")
    if not fixed and form.is_valid():
        with errors_shown_on(form):
            form.save(by=request.user)
            messages.success(request, SAVED)
            return redirect("setup:signing")
    context = {"form": form, "fixed_note": fixed and fixed_note(fixed), "signer": centre_signer()}
    return render(request, "setup/signing.html", context)
