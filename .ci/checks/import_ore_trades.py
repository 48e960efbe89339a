"""Random trades in ORE's format, with the terms that its own examples lack."""

import random
from datetime import date, timedelta

# Under the last, ORE counts a final day of February as the 30th, and ISDA does not.
DAY_COUNTS = ("A360", "A365", "30/360", "30E/360", "30/360 (Bond Basis)", "ACT/ACT", "30E/360.ISDA")
INDICES = {"EUR": ("EUR-EURIBOR-6M", "6M"), "USD": ("USD-LIBOR-3M", "3M"), "GBP": ("GBP-LIBOR-6M", "6M")}


def tags(**fields: object) -> str:
    return "".join(f"<{name}>{value}</{name}>" for name, value in fields.items() if value is not None)


class Drawer:
    def __init__(self, seed: int) -> None:
        self.random = random.Random(seed)

    def maybe(self, *choices: object) -> object:
        return self.random.choice((None,) * len(choices) + choices)

    def listed(self, item: str, first: float, start: date) -> str:
        """One value, or several by period or by date."""
        later = [first * share for share in (0.8, 0.5)]
        dated = "".join(
            f'<{item} startDate="{start + timedelta(400 * n)}">{v}</{item}>' for n, v in enumerate(later, 1)
        )
        return tags(**{item: first}) + self.random.choice(("", "", dated, "".join(tags(**{item: v}) for v in later)))

    def schedule(self, start: date, end: date, tenor: str, is_rolled: bool, calendar: str | None) -> str:
        pick = self.random.choice
        rule = pick(("Forward", "Backward", "Forward", "Backward", "ThirdWednesday"))
        is_plain = rule != "ThirdWednesday"
        rules = tags(
            StartDate=start,
            EndDate=end,
            Tenor=tenor,
            Calendar=calendar or pick(("TARGET", "US", "UK", "TARGET,US", "US-FED", "CHF")),
            Convention=pick(("MF", "F", "P", "MF" if is_rolled else "U")),
            TermConvention=self.maybe("MF", "F", "MF" if is_rolled else "U"),
            Rule=rule,
            EndOfMonth=self.maybe("true") if is_plain else None,
            FirstDate=self.maybe(None, start + timedelta(50)) if is_plain else None,
            LastDate=self.maybe(None, end - timedelta(40)) if is_plain else None,
        )
        return tags(Rules=rules)

    def leg(self, kind: str, currency: str, is_paid: bool, term: tuple[date, date]) -> str:
        (index, tenor), pick, maybe = INDICES[currency], self.random.choice, self.maybe
        is_overnight = kind == "Overnight"
        spreads = self.listed("Spread", 0.002, term[0])
        data = {
            "Fixed": tags(FixedLegData=tags(Rates=self.listed("Rate", 0.02, term[0]))),
            "Floating": tags(
                FloatingLegData=tags(
                    Index=index, Spreads=spreads, FixingDays=maybe(0, 2, 5), Gearings=maybe(tags(Gearing=1.5))
                )
            ),
            "Overnight": tags(
                FloatingLegData=tags(
                    Index="EUR-EONIA",
                    Spreads=spreads,
                    IsAveraged=maybe("true"),
                    Lookback=maybe("2D"),
                    RateCutoff=maybe(2),
                )
            ),
        }[kind]
        kinds = (("FixedAmount", 3e5), ("RelativeToInitialNotional", 0.03), ("RelativeToPreviousNotional", 0.1))
        amortised = [
            tags(Type=kind, Value=value, StartDate=term[0] + timedelta(300), Frequency="1Y", Underflow="false")
            for kind, value in kinds
        ]
        amortisation = maybe(None, *amortised)
        # ORE pays a notional on a holiday if it falls due then, and we do not, so those legs keep to business days.
        exchanges = (
            None
            if is_overnight
            else maybe(
                tags(
                    NotionalInitialExchange="true",
                    NotionalFinalExchange="true",
                    NotionalAmortizingExchange=pick(("true", "false")),
                )
            )
        )
        head = tags(
            LegType="Fixed" if kind == "Fixed" else "Floating",
            Payer=str(is_paid).lower(),
            Currency=currency,
            Notionals=self.listed("Notional", 1e7, term[0]) + tags(Exchanges=exchanges),
            Amortizations=amortisation and tags(AmortizationData=amortisation),
            DayCounter=pick(DAY_COUNTS[:-1] if term[1].month in (2, 3) else DAY_COUNTS)
            if kind == "Fixed"
            else "A365"
            if currency == "GBP"
            else "A360",
            PaymentConvention=pick(("F", "MF")),
            PaymentLag=maybe(2),
            PaymentCalendar=None if exchanges else maybe("US-NYSE"),
            ScheduleData=self.schedule(
                *term,
                tenor if kind == "Floating" else pick(("3M", "6M", "1Y")),
                bool(exchanges) or is_overnight,
                "TARGET" if is_overnight else None,
            ),
        )
        return tags(LegData=head + data)

    def swap(self) -> str:
        pick = self.random.choice
        start = pick(
            (
                date(2016, 3, 1) + timedelta(self.random.randrange(400)),
                date(2016, 2, 29),
                date(2016, 4, 29),
                date(2016, 6, 30),
            )
        )
        term = (start, start + timedelta(pick((1095, 1461, 1826, self.random.randrange(700, 2000)))))
        kind = pick(("Floating", "Floating", "Overnight"))
        legs = self.leg("Fixed", pick(tuple(INDICES)), True, term) + self.leg(
            kind, "EUR" if kind == "Overnight" else pick(tuple(INDICES)), False, term
        )
        return tags(TradeType="Swap", SwapData=legs)


def others() -> list[str]:
    rate = tags(StartDate="2016-09-15", EndDate="2017-03-15", Currency="EUR", Index="EUR-EURIBOR-6M")
    forward = tags(ValueDate="2018-03-01", BoughtCurrency="EUR", BoughtAmount=1e7, SoldCurrency="USD", SoldAmount=1.2e7)
    near = tags(
        NearDate="2016-09-01",
        NearBoughtCurrency="EUR",
        NearBoughtAmount=1e7,
        NearSoldCurrency="USD",
        NearSoldAmount=1.1e7,
    )
    amounts = '<Amount date="2017-01-07">100000</Amount><Amount date="2019-05-02">-40000</Amount>'
    listed = tags(LegType="Cashflow", Payer="true", Currency="EUR", CashflowData=tags(Cashflow=amounts))
    return [
        tags(
            TradeType="ForwardRateAgreement",
            ForwardRateAgreementData=rate + tags(LongShort="Long", Strike=0.01, Notional=1e7),
        ),
        tags(TradeType="FxForward", FxForwardData=forward),
        tags(
            TradeType="FxSwap", FxSwapData=near + tags(FarDate="2019-09-03", FarBoughtAmount=1.3e7, FarSoldAmount=1e7)
        ),
        tags(TradeType="Swap", SwapData=tags(LegData=listed)),
    ]


def portfolio(products: list[str]) -> str:
    envelope = tags(Envelope=tags(CounterParty="CPTY_A", NettingSetId="CPTY_A"))
    return tags(
        Portfolio="".join(f'<Trade id="t{n}">{envelope}{product}</Trade>\n' for n, product in enumerate(products))
    )
