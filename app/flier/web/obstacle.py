"""What stops an address from being shown, and the edit that gets past it."""

from dataclasses import dataclass
from typing import Any

from flier.web.address import Edit
from flier.web.messages import problem
from flier.web.parts.controls import button


@dataclass(frozen=True)
class Obstacle:
    title: str
    remedy: str
    edit: Edit
    message: str = ""

    def view(self, help_text: str) -> Any:
        return problem(self.message, button(self.remedy, help_text, self.edit), title=self.title)
