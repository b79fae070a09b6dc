"""The restaurant's recipe. Its decoding is in competing/, which other paradigms use too."""

import pandas as pd

from ...report.data import Report, ReportData
from ...tables import Tables
from ..competing.decode import CompetingRecipe
from ..competing.result import CompetingSessionResult
from .statistics import group_statistics


class RestaurantRecipe(CompetingRecipe):
    def statistics(self, tables: Tables) -> dict[str, pd.DataFrame]:
        return group_statistics(tables, self.settings.window)

    def report(self, data: ReportData[CompetingSessionResult]) -> Report:
        from .report import restaurant_report

        return restaurant_report(data, self.settings)
