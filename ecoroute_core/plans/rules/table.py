"""All the rules of one route, for those who read them together."""

from ecoroute_core.plans.rules.route_rules import ROUTE_RULES
from ecoroute_core.plans.rules.rule import HardRule, SiteRule
from ecoroute_core.plans.rules.stop_rules import LEGAL_PATH, STOP_RULES

RULES: tuple[HardRule, ...] = tuple(sorted((LEGAL_PATH, *STOP_RULES, *ROUTE_RULES), key=lambda rule: rule.advice_order))
SITE_RULES = tuple(rule for rule in RULES if isinstance(rule, SiteRule))
CREW_COLUMNS = frozenset(column for rule in RULES for column in rule.crew_columns)
