"""How vendors and analysts spell things. To teach the reader a word, add it here.

Letter case, spaces and punctuation do not count. Within an entry, the earlier spelling wins.
"""

# Columns that number a bank in a register: CRSP, Compustat, the FDIC, the Federal Reserve, Orbis.
IDENTIFIERS = (
    "permno, lpermno, permco, lpermco, gvkey, cert, fdic cert, idrssd, rssd id, rssd, fed rssd, "
    "id rssd, rssd9001, cik, bvd id, bvd id number, snl institution key, dscd"
)
# Columns of Compustat and CRSP that classify a row, and would pass for numbers or ratings.
FLAGS = (
    *("consol", "costat", "popsrc", "fyr", "fyear", "fyearq", "fqtr"),
    *("shrcd", "exchcd", "siccd"),
)
# Codes of a security, which may be all digits.
SECURITY_CODES = ("cusip", "ncusip", "sedol")
ROLES = {
    "date": "dates, datum, fecha, datetime, timestamp, trade date, as of date, as of, "
    "reference date, report date, reporting date, observation date, value date, datadate, "
    "repdte, risdate, rssd9999, reporting period end date, names date, caldt, dlycaldt, mthcaldt, "
    "exchange date, stichtag, time period, period, time, day, month, quarter, year, dd mm yy, "
    "dd mm yyyy, mm dd yy, mm dd yyyy",
    "entity": "entities, bank, banks, bank name, institution, institut, banque, banco, banca, "
    "entity name, holder, ticker, symbol, firm, firm name, company, company name, "
    "reference entity, name, short name, conm, conml, comnam, issuernm, namefull, rssd9017, "
    "institution name, financial institution name, company common name, tic, ticker symbol, "
    f"bank ticker, tickers, bank code, bank id, entity id, code, ric, id, {IDENTIFIERS}",
    "lei": "lei code",
    "security": "securities, isin, cusip, security id, instrument, asset, asset class, bond, "
    "issuer, ncusip, sedol",
    "tenor": "maturity, term, laufzeit",
    "variable": "field, indicator, item, measure, series, datatype, item code, attribute, "
    "attributes",
    "kind": "",
    "country": "country code, iso, geo, ref area, land, pays, nation, domicile",
    "currency": "ccy, curr, wahrung, curcd, curcdq, curcdd, curcdm",
    "seniority": "tier",
    "clause": "doc clause, restructuring",
    "source": "from, sender, borrower, debtor, src, origin",
    "target": "to, receiver, lender, creditor, dst, tgt, dest, destination, recipient",
    "start": "start date, begin, first day",
    "end": "end date, until, last day",
    "type": "entity type",
    "group": "peer group",
    "aliases": "alias",
    "simulated": "",
}
# What may stand beside the word for an end of a link: "Sourceid", "bank_from", "lender name".
BESIDE_AN_END = "id, name, node, bank, code, lei, label, entity, institution"
# Headings of a column that only counts the rows, as pandas, R and people write them.
COUNTERS = ("", "no", "nr", "num", "index", "row", "unnamed 0", "unnamed 0 1", "level 0")
AMOUNTS = (
    *("amount", "weight", "value", "market value", "exposure", "holding", "holdings", "position"),
    *("carrying amount", "book value", "nominal", "notional", "betrag"),
    *("amounts", "weights", "values", "obs value"),
)

# The columns of `claim_totals` and `securities`.
ATTRIBUTES = {
    "lending": "interbank assets, interbank lending, loans to banks",
    "borrowing": "interbank liabilities, interbank borrowing, deposits from banks",
    "class": "asset class, security class, exposure class",
    "marketable": "tradable",
    "market": "",
    "daily_volume": "volume, average daily volume, adv",
    "volatility": "daily volatility",
}

# The names of files and sheets.
KINDS = {
    "cds": "cds spreads, cds spread, credit default swaps",
    "prices": "price, shares, share prices, share price, stock prices, stock price, stocks, "
    "equity prices",
    "market_cap": "market caps, mcap, capitalizations, capitalisations, market capitalization, "
    "market capitalisation",
    "assets": "total assets",
    "equity": "book equity, tier 1 capital",
    "liabilities": "total liabilities",
    "factors": "state variables",
    "rates": "rate, interest rates, risk free rate, yield curve, zero curve",
    "fx": "exchange rates",
    "holdings": "portfolios",
    "network": "adjacency, interbank",
    "events": "crises",
}
# Subjects that a file's name may give away, beside the kinds themselves.
SUBJECTS = {
    "covariates": ("volatility", "rating", "ratings", "leverage", "volume", "volumes", "bid ask"),
    "factors": ("yield", "yields", "index", "indices", "vix", "vstoxx", "macro"),
}
# Words in the name of a file that are no part of its bank's name.
FILLERS = (
    r"cds|spreads?|(share[ _]|stock[ _]|historical[ _]?)?prices?|market[ _]cap|(total[ _])?assets"
    r"|(book[ _]|total[ _])?equity|(total[ _])?liabilities|holdings|covariates|factors"
    r"|historical[ _]?data|history|daily|weekly|monthly|quarterly|annual|yearly|overview"
    r"|balance([ _]?sheets?)?|statements?|financials|fundamentals|deposits|loans"
)
# Words that several banks' own names may begin or end with.
NAME_WORDS = (
    "bank banco banca banque bancorp bankshares bancshares caixa caisse cassa credit credito "
    "sparkasse volksbank raiffeisen landesbank deutsche first national united royal china new "
    "financial savings trust group holding holdings corp inc co ltd plc ag sa spa nv ab"
)
# A sheet that speaks of these holds interest rates, whatever its workbook is called.
RATE_WORDS = (
    r"\b(e?str|eurest|eonia|sofr|sonia|saron|tona|ois|\w*ibor|swaps?|treasur\w+|risk ?free"
    r"|zero (rate|curve|coupon)|discount (rate|factor|curve)|yield curve)s?(\b|\d)"
)

# The fields of a quote, best first, each with the kind that it implies, if any. They are those of
# Bloomberg, Refinitiv, Datastream and Worldscope, Markit, Compustat, CRSP and US call reports.
FIELDS = {
    "cds": "cds, cds spread, cds prem mid, cds mid, par spread, par spread mid, spread, spreads, "
    "mid spread, premium, conv spread, par mid spread, spread mid, mid par spread, cds mid spread",
    "market_cap": "market cap, cur mkt cap, mkt cap, mcap, market value, mv, market "
    "capitalization, market capitalisation, historical market cap, company market cap, "
    "company market capitalization, mkvalt, mkvaltq, dlycap, mthcap, wc08001",
    "assets": "assets, total assets, bs tot asset, total assets reported, atq, at, asset, wc02999, "
    "bhck2170, rcfd2170, rcon2170",
    "equity": "equity, book equity, total equity, tot common eqy, tier 1 capital, common equity, "
    "ceqq, ceq, seqq, teqq, eq, eqtot, wc03501, bhck3210, rcfd3210, rcon3210, "
    "shareholders funds",
    "liabilities": "liabilities, total liabilities, bs tot liab2, ltq, lt, liab, wc03351, "
    "bhck2948, rcfd2948, rcon2948",
    "prices": "adj close, adjusted close, close, closing price, close price, price close, "
    "close last, px last, last price, price, prices, share price, stock price, schlusskurs, kurs, "
    "trade close, trdprc 1, cf last, cf close, prc, dlyprc, mthprc, altprc, prccd, prccm, prccq, "
    "tot return ind",
    "": "value, values, obs value, rate, yield, mid, px mid, mid price, last",
}
# Words that may stand round "assets", "equity" or "liabilities" and leave them the whole item.
QUALIFIERS = (
    "total, tot, book, common, stock, stockholders, stockholder, shareholders, shareholder, "
    "owners, capital, consolidated, as reported, reported, "
    "gross minority interest, net minority interest"
)
# These are fields only where nothing else can be meant: AT is also Austria, and EQ a ticker.
SHORT_FIELDS = ("at", "lt", "eq", "ceq", "prc")
# CRSP marks a price that is the midpoint of bid and ask with a minus sign.
SIGNED_FIELDS = ("prc", "altprc", "dlyprc", "mthprc")
SIDE_FIELDS = {
    "bid": "px bid, bid price, bid spread, cds bid, cds prem bid, spread bid, par bid spread",
    "ask": "px ask, ask price, ask spread, cds ask, cds prem ask, offer, cds prem offer, "
    "spread ask, offer spread, par ask spread",
    "range": "open, high, low, px open, px high, px low, open price, high price, low price",
    "other": "volume, px volume, vol, change, dividends, stock splits, capital gains",
}
# Any other field: a heading made of these words alone, or one in the form of a vendor's mnemonic.
FIELD_WORDS = (
    "adj adjusted amount ask asset assets average benchmark beta bid book cap change chg "
    "coupon debt default deposits dividend duration earnings equity high implied income interest "
    "last leverage liabilities loans low market mid net of open outstanding par pct pd price "
    "probability rate ratio recovery return returns revenue roa roe shares spread to total trade "
    "turnover upfront value volatility volume vwap yield close common"
)
# Bloomberg joins such words and these with underscores. Its statements have prefixes of their own.
ABBREVIATIONS = (
    "accum ard avg best borrow bs cds cf com cur day dvd emp employees eps eqy exp fncl gross "
    "historical inc index int is liab ln loan loss lt lvrg margin mkt non num oper out pe per perf "
    "prov px ret rev risk rt sales sh st tang tier tot trail turn wgt yld"
)
MNEMONICS = (
    r"(BS|IS|CF|ARD|EQY)(_[A-Z0-9]+){2,}"
    r"|TR\.\w+(\.\w+)?|WC\d{5}|(BHCK|RCFD|RCON|RIAD)[A-Z0-9]\d{3}"
    r"|(?i:dep|depdom|netinc|lnlsnet|lnlsgr|nimy|rbct1j|rbcrwaj|cshoq|niq|dlttq|shrout|retx)"
)

# Refinitiv's code of a CDS, such as BNPP5YEUAM=R.
CDS_CODE = (
    r"(?P<root>[A-Z0-9]+?)(?P<tenor>[369]M|(?:[1-9]|10|15|20|30)Y)(?P<currency>[A-Z]{2})"
    r"(?P<seniority>[A-Z])(?P<clause>[A-Z])=[A-Z]{0,3}"
)
CODE_CURRENCIES = {"EU": "EUR", "US": "USD", "GB": "GBP", "JP": "JPY", "CH": "CHF", "AU": "AUD"}
CODE_SENIORITIES = {"A": "senior", "S": "subordinated"}

UNITS = {
    "bp": "bps, basis points, in bp, in bps, in basis points",
    "percent": "pct, per cent, in percent, percent per annum",
    "decimal": "decimals",
}
SCALES = {
    "thousands": "thousand, k, th, tsd, 000, 000s",
    "millions": "million, m, mn, mm, mln, mil, mio",
    "billions": "billion, bn, bln, mrd",
}
CURRENCIES = (
    "AED ARS AUD BGN BRL CAD CHF CLP CNY COP CZK DKK EUR GBP HKD HRK HUF IDR ILS INR ISK JPY "
    "KRW MXN MYR NOK NZD PHP PLN RON RUB SAR SEK SGD THB TRY TWD USD ZAR"
)
