"""A few made-up rows of each kind of table, to be filled in and uploaded."""

_QUOTES = "date,Bank A,Bank B,Bank C\n2024-12-30,{}\n2024-12-31,{}\n"
_REPORTS = "date,Bank A,Bank B,Bank C\n2024-09-30,{}\n2024-12-31,{}\n"

# For each kind: what to put in, and the CSV.
TEMPLATES = {
    "cds": (
        "5-year spreads in basis points. For curves, use the columns date, entity, tenor, spread.",
        _QUOTES.format("61.5,88.25,140", "62.75,87.5,143.5"),
    ),
    "prices": ("Closing prices.", _QUOTES.format("16.6,58.9,4.41", "16.64,59.22,4.46")),
    "market_cap": (
        "In the unit of the balance sheets.",
        _QUOTES.format("33100,66600,21300", "33180,66960,21540"),
    ),
    "assets": (
        "Two of assets, equity and liabilities give the third.",
        _REPORTS.format("980000,1750000,410000", "987000,1705000,418000"),
    ),
    "equity": (
        "Book or Tier 1 capital.",
        _REPORTS.format("56000,95000,27000", "57500,96000,27400"),
    ),
    "liabilities": (
        "Total liabilities.",
        _REPORTS.format("924000,1655000,383000", "929500,1609000,390600"),
    ),
    "covariates": (
        "A column for each variable.",
        "date,entity,bid_ask,rating\n2024-12-31,Bank A,4.5,A+\n2024-12-31,Bank B,6,BBB\n",
    ),
    "factors": (
        "A column for each variable. Add a column country for national ones.",
        "date,stock_index,implied_volatility\n2024-12-30,4869.3,17.4\n2024-12-31,4895.9,17.1\n",
    ),
    "rates": (
        "As decimals. For a zero curve, head a column for each tenor: 1Y, 5Y.",
        "date,rate\n2024-12-30,0.0271\n2024-12-31,0.0269\n",
    ),
    "fx": (
        "Units of each currency for one unit of the common currency.",
        "date,USD,GBP\n2024-12-30,1.0444,0.8295\n2024-12-31,1.0389,0.8292\n",
    ),
    "holdings": (
        "A row for each position, or a matrix of securities by banks.",
        "date,entity,security,amount\n2024-12-31,Bank A,Bond 1,250\n"
        "2024-12-31,Bank A,Bond 2,75.5\n2024-12-31,Bank B,Bond 1,410\n",
    ),
    "network": (
        "Distress runs from the source to the target. In a square matrix the rows receive.",
        "source,target,weight\nBank A,Bank B,120\nBank B,Bank A,45\nBank C,Bank A,80\n",
    ),
    "entities": (
        "The type is bank, insurer or sovereign. Semicolons separate aliases.",
        "entity,country,type,group,currency,lei,aliases\nBank A,DE,bank,Large,EUR,,BKA;Bank A AG\n"
        "Bank B,FR,bank,Large,EUR,,\nBank C,IT,bank,Small,EUR,,\nItaly,IT,sovereign,,EUR,,\n",
    ),
    "events": (
        "Shaded on charts. Without an end, a single day.",
        "name,start,end\nA crisis,2020-02-20,2020-06-30\nA failure,2023-03-10,\n",
    ),
    "claims": (
        "What each bank has lent to each other, in the unit of the balance sheets.",
        "date,lender,borrower,amount\n2024-12-31,Bank A,Bank B,12000\n"
        "2024-12-31,Bank B,Bank C,4500\n2024-12-31,Bank C,Bank A,8000\n",
    ),
    "claim_totals": (
        "Where only each bank's interbank totals are known. Borrowing may be left empty.",
        "date,entity,lending,borrowing\n2024-12-31,Bank A,12000,8000\n"
        "2024-12-31,Bank B,4500,12000\n2024-12-31,Bank C,8000,4500\n",
    ),
    "securities": (
        "Describes the holdings. Securities of one market share a price. Volatility is daily, "
        "as a decimal.",
        "security,class,country,marketable,market,daily_volume,volatility\n"
        "Bond 1,sovereign,IT,true,Italian bonds,5000,0.004\nBond 2,corporates,DE,false,,,\n",
    ),
}
