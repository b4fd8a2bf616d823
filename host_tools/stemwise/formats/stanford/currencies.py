"""StanForD has no currency, only the country of the computer that wrote the message."""

from .xml_reader import Element, text

# By ISO 3166 number. Of several countries with one currency, the first stands for it.
CURRENCIES = {
    "578": "NOK", "752": "SEK", "246": "EUR", "040": "EUR", "233": "EUR", "250": "EUR",
    "276": "EUR", "372": "EUR", "428": "EUR", "440": "EUR", "620": "EUR", "724": "EUR",
    "036": "AUD", "076": "BRL", "124": "CAD", "152": "CLP", "203": "CZK", "208": "DKK",
    "392": "JPY", "554": "NZD", "616": "PLN", "710": "ZAR", "756": "CHF", "826": "GBP",
    "840": "USD", "858": "UYU",
}  # fmt: skip
PRICES_IN = "Stemwise, prices in "  # as the header's SenderApplication, it holds any currency


def country_of(currency: str) -> str:
    return next((code for code, own in CURRENCIES.items() if own == currency.upper()), "")


def currency_of(country_code: Element) -> str | None:
    sender = text(country_code.getparent(), "SenderApplication")
    if sender.startswith(PRICES_IN):
        return sender.removeprefix(PRICES_IN)
    return CURRENCIES.get((country_code.text or "").strip().zfill(3))
