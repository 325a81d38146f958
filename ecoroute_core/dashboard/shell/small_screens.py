"""How every page gives way on a tablet or a phone: columns wrap instead of squeezing what is in them."""

STYLE = """<style>
[data-testid="stColumn"]:has([data-testid="stMetric"]) { min-width: min-content; }
[data-testid="stMetricValue"] * { overflow: visible; }
@media (max-width: 1100px) {
  [data-testid="stMainBlockContainer"] { padding-inline: 1rem; }
  [data-testid="stMain"] [data-testid="stColumn"] { min-width: min(100%, 14rem); }
  [data-testid="stMain"] [data-testid="stColumn"]:has(iframe, .stVegaLiteChart, .stDataFrame, .stImage) {
    min-width: 100%; }
  [data-testid="stTopNavLink"] { padding-inline: 0.25rem; }
  [data-testid="stTopNav"] p { font-size: 0.85rem; }
  [data-testid="stMain"] [data-testid="stColumn"]:has([data-testid="stMetric"]):not(:has([data-testid="stColumn"])) {
    min-width: min-content; flex: 1 1 5.5rem; }
  [data-testid="stHorizontalBlock"] { row-gap: 0.4rem; }
  [data-testid="stMain"] h1 { margin-bottom: 0.7rem; }
  [data-testid="stMain"] [data-testid="stColumn"]:has(.st-key-actions) { min-width: 100%; }
  .st-key-actions { justify-content: flex-start; gap: 0.4rem; }
  .st-key-actions button { padding-inline: 0.45rem; }
  [data-testid="stMetricValue"] { font-size: 1.35rem; }
  [data-testid="stMetricLabel"] * { white-space: normal !important; }
  .st-key-presentation .st-key-figures { display: grid; grid-template-columns: repeat(auto-fit, minmax(9rem, 1fr)); }
  .st-key-presentation .st-key-maps [data-testid="stColumn"]:has(iframe) { min-width: min(100%, 20rem); }
  /* A finger on a map moves the map, so there must be page left to scroll by. */
  [data-testid="stMain"] :is(.st-key-day .st-key-day_map, .st-key-maps) iframe {
    height: max(340px, 48vh) !important; }
}
@media (max-width: 640px) {
  [data-testid="stMain"] [data-testid="stColumn"]:not(:has(.stElementContainer)) { display: none; }
}
</style>"""
