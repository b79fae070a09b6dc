"""Which roles a study's materials have, and which files fill them."""

from functools import reduce
from typing import Any

from ..files.programs import locating_errors
from ..roles import Kind, Role
from .folder import Study


def roles_of(study: Study) -> list[Role]:
    with locating_errors(study.protocol.roles):
        return list(study.protocol.roles(study.settings))


def role_of_kind(study: Study, kind: Kind) -> Role | None:
    return next((role for role in roles_of(study) if role.kind == kind), None)


def setting(study: Study, role: Role) -> Any:
    return reduce(getattr, role.keys, study.settings)


def is_filled(study: Study, role: Role) -> bool:
    """Whether the setting names a file that is there."""
    name = setting(study, role)
    return bool(name) and study.materials.path(name).is_file()
