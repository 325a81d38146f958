// Draws GeoJSON features into a Leaflet group. The data comes as base64 and labels are set as text,
// so nothing that a user typed is ever read as markup, script or template.
function (target, packed) {
  const bytes = Uint8Array.from(atob(packed), (letter) => letter.charCodeAt(0));
  const text = (words) => Object.assign(document.createElement("div"), { textContent: words });
  const badge = ({ badge, style }) => {
    const html = text(badge);
    html.className = "eco-badge";
    // A number stands on white, to be legible whatever its colour.
    if (/^\d+$/.test(badge)) html.classList.add("eco-number"), (html.style.borderColor = style.fillColor);
    else html.style.background = style.fillColor;
    return L.divIcon({ html, className: "", iconSize: [0, 0] });
  };
  return L.geoJSON(JSON.parse(new TextDecoder().decode(bytes)), {
    style: (feature) => feature.properties.style,
    pointToLayer: ({ properties }, at) =>
      properties.badge ? L.marker(at, { icon: badge(properties), keyboard: false }) : L.circleMarker(at, properties.style),
    onEachFeature: ({ properties }, layer) => {
      layer.options.interactive = Boolean(properties.label);
      if (properties.label) layer.bindTooltip(() => text(properties.label), { sticky: true, className: "eco-label" });
    },
  }).addTo(target);
}
