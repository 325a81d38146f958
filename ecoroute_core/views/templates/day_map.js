// Arrows, legend, stop details and clock for the features that drawing.js made. Users' words are only ever set as text.
function (target, drawn, packedFacts) {
  const facts = JSON.parse(atob(packedFacts));
  const ARROW_EVERY_PX = 110, ARROW_ROOM_PX = 36, PLAY_MS = 60, PLAY_STEPS = 600, MAX_NAMED_TRUCKS = 12, MAX_LEGEND_ROWS = 12;
  // What the user chose outlives this layer, which is replaced with every new plan.
  const kept = (window.ecoDay ??= { hidden: new Set(), today: false, clock: null, legendOpen: null });
  // Until the user opens or folds it, the legend is open only on a map with room for it.
  const isLegendOpen = () => kept.legendOpen ?? innerWidth >= facts.openFromPx;
  const about = (layer) => layer.feature.properties;
  const layers = drawn.getLayers();
  const lines = new Map(layers.filter((layer) => about(layer).track).map((line) => [about(line).vehicle, line]));
  const arrows = L.layerGroup().addTo(target), trucks = L.layerGroup().addTo(target);
  let map, player;

  const make = (tag, parent, properties = {}) => {
    const element = Object.assign(document.createElement(tag), properties);
    parent?.append(element);
    return element;
  };
  const two = (number) => String(Math.floor(number)).padStart(2, "0");

  function isShown({ vehicle, today, closed }) {
    if (today) return kept.today;
    if (closed?.length) return kept.clock !== null && closed.some(([from, to]) => from <= kept.clock && kept.clock < to);
    return !kept.hidden.has(vehicle);
  }

  function showLayers(some) {
    for (const layer of some) {
      const shown = isShown(about(layer));
      if (shown !== drawn.hasLayer(layer)) shown ? drawn.addLayer(layer) : drawn.removeLayer(layer);
    }
  }

  function drawArrows() {
    arrows.clearLayers();
    const corner = map.containerPointToLayerPoint([0, 0]), view = L.bounds(corner, corner.add(map.getSize()));
    // Where many routes share a street, an arrow for each would bury it.
    const taken = new Set(), hasRoom = ({ x, y }) => {
      const cell = Math.floor(x / ARROW_ROOM_PX) + "," + Math.floor(y / ARROW_ROOM_PX);
      return !taken.has(cell) && taken.add(cell);
    };
    for (const line of lines.values()) {
      if (!about(line).arrows || !drawn.hasLayer(line) || line.isFar) continue;
      const points = line._rings?.[0] ?? [], heads = []; // as drawn, in its lane
      let ahead = ARROW_EVERY_PX / 2;
      for (let i = 1; i < points.length; i++) {
        const length = points[i].distanceTo(points[i - 1]);
        const along = points[i].subtract(points[i - 1]).divideBy(length || 1), across = L.point(-along.y, along.x);
        for (; ahead < length; ahead += ARROW_EVERY_PX) {
          const at = points[i - 1].add(along.multiplyBy(ahead));
          const tip = (on, off) => map.layerPointToLatLng(at.add(along.multiplyBy(on)).add(across.multiplyBy(off)));
          if (view.contains(at) && hasRoom(at)) heads.push([[tip(5.5, 0), tip(-4.5, 4.5), tip(-2, 0), tip(-4.5, -4.5)]]);
        }
        ahead -= length;
      }
      const style = { stroke: false, fillColor: line.options.color, fillOpacity: 1, fillRule: "nonzero" };
      if (heads.length) L.polygon(heads, { ...style, interactive: false, className: "eco-arrows" }).addTo(arrows);
    }
  }

  function positionAt(line, clock) {
    const { track } = about(line), points = line.getLatLngs(), next = track.findIndex(([minutes]) => minutes > clock);
    if (next <= 0) return points.at(next);
    const [[left, first], [arrives, last]] = [track[next - 1], track[next]];
    const steps = points.slice(first, last).map((point, i) => map.distance(point, points[first + i + 1]));
    let rest = (steps.reduce((sum, step) => sum + step, 0) * (clock - left)) / (arrives - left);
    for (const [i, step] of steps.entries()) {
      const [from, to] = [points[first + i], points[first + i + 1]], share = rest / step;
      if (rest < step) return L.latLng(from.lat + share * (to.lat - from.lat), from.lng + share * (to.lng - from.lng));
      rest -= step;
    }
    return points[last];
  }

  function drawTrucks() {
    trucks.clearLayers();
    if (kept.clock === null) return;
    for (const { name, colour, spells } of facts.vehicles) {
      const line = lines.get(name), spell = spells.find(([end]) => end > kept.clock);
      if (!spell || kept.hidden.has(name) || kept.clock < about(line).track[0][0]) continue;
      const html = make("div", null, { className: "eco-truck" });
      html.style.background = colour;
      if (about(line).arrows && (lines.size <= MAX_NAMED_TRUCKS || line.options.fullWeight > 3))
        make("span", html, { textContent: name + ": " + spell[1] });
      const icon = L.divIcon({ html, className: "", iconSize: [0, 0] });
      L.marker(positionAt(line, kept.clock), { icon, interactive: false, zIndexOffset: 1000 }).addTo(trucks);
    }
  }

  function legend() {
    const box = make("details", null, { className: "eco-panel eco-legend", open: isLegendOpen() });
    make("summary", box, { textContent: "Legend" }).onclick = () => void (kept.legendOpen = !box.open);
    const row = (parent, words, colour, shape, checked, change) => {
      const label = make("label", parent);
      if (change) make("input", label, { type: "checkbox", checked }).onchange = (event) => {
        change(event.target.checked);
        showLayers(layers), drawArrows(), drawTrucks();
      };
      make("i", label, { className: shape === "!" ? "alert" : shape }).style.color = colour;
      make("span", label, { textContent: words });
      return label;
    };
    // Bins of several streams often stand in one place, so the map can be narrowed to the vehicles that carry one.
    const streams = [...new Set(facts.vehicles.flatMap((vehicle) => vehicle.streams))].sort(), switches = new Map();
    if (streams.length > 1) {
      const choice = make("select", box, { ariaLabel: "Stream" });
      for (const stream of ["", ...streams]) make("option", choice, { value: stream, textContent: stream || "All streams" });
      choice.value = streams.includes(kept.stream) ? kept.stream : "";
      choice.onchange = () => {
        kept.stream = choice.value;
        for (const vehicle of facts.vehicles) {
          const on = (switches.get(vehicle.name).checked = !kept.stream || vehicle.streams.includes(kept.stream));
          on ? kept.hidden.delete(vehicle.name) : kept.hidden.add(vehicle.name);
        }
        showLayers(layers), drawArrows(), drawTrucks();
      };
    }
    const list = make("div", box, { className: "eco-vehicles" });
    // A large fleet is listed by type, with a small switch for each vehicle, so that all are in sight.
    const groups = new Map(), isLarge = facts.vehicles.length > MAX_LEGEND_ROWS;
    const groupOf = (type) => {
      if (!groups.has(type)) make("b", list, { textContent: type }), groups.set(type, make("div", list, { className: "eco-chips" }));
      return groups.get(type);
    };
    const byName = (a, b) => a.name.localeCompare(b.name, undefined, { numeric: true });
    for (const { name, type, colour, note } of isLarge ? [...facts.vehicles].sort(byName) : facts.vehicles) {
      const change = (on) => (on ? kept.hidden.delete(name) : kept.hidden.add(name));
      const words = isLarge && name.startsWith(type + "-") ? name.slice(type.length + 1) : name;
      const label = row(isLarge ? groupOf(type) : list, words, colour, "line", !kept.hidden.has(name), change);
      switches.set(name, label.firstChild);
      if (isLarge) (label.title = name + ", " + note), (label.firstChild.ariaLabel = name);
      else make("small", label, { textContent: note });
    }
    if (layers.some((layer) => about(layer).today))
      row(box, "Today's routes", "#22272e", "dashes", kept.today, (on) => (kept.today = on));
    row(box, "Site, in its vehicle's colour", "#777", "dot");
    if (layers.some((layer) => about(layer).anchors)) row(box, "Its area: zoom in for sites", "#777", "");
    for (const symbol of facts.symbols) row(box, ...symbol);
    return box;
  }

  function clock() {
    const box = make("div", null, { className: "eco-panel eco-clock" });
    const tracks = [...lines.values()].map((line) => about(line).track);
    const first = Math.floor(Math.min(...tracks.map((track) => track[0][0])));
    const last = Math.ceil(Math.max(...tracks.map((track) => track.at(-1)[0])));
    const play = make("button", box, { textContent: "Play" }), shown = make("output", box);
    // One step before the first departure stands for no time in particular.
    const slider = make("input", box, { type: "range", min: first - 1, max: last, ariaLabel: "Time of day" });
    const timed = layers.filter((layer) => about(layer).closed);
    const set = (minutes) => {
      kept.clock = minutes < first ? null : Math.min(minutes, last);
      slider.value = kept.clock ?? first - 1;
      shown.textContent = kept.clock === null ? "Whole day" : two(kept.clock / 60) + ":" + two(kept.clock % 60);
      showLayers(timed), drawTrucks();
    };
    const pause = () => (clearInterval(player), (player = null), (play.textContent = "Play"));
    const step = () => (kept.clock >= last ? (pause(), set(-1)) : set((kept.clock ?? first) + (last - first) / PLAY_STEPS));
    play.onclick = () => (player ? pause() : ((play.textContent = "Pause"), (player = setInterval(step, PLAY_MS))));
    slider.oninput = () => (pause(), map.closePopup(), set(Number(slider.value)));
    set(kept.clock ?? -1);
    return box;
  }

  const controls = [["topright", legend], ...(lines.size ? [["bottomright", clock]] : [])].map(([position, build]) =>
    Object.assign(L.control({ position }), {
      onAdd() {
        const box = build();
        L.DomEvent.disableClickPropagation(box).disableScrollPropagation(box);
        return box;
      },
    }),
  );

  drawn.on("click", ({ layer }) => {
    const { details } = about(layer);
    if (!details) return;
    layer.closeTooltip();
    const content = make("div", null, { className: "eco-details", textContent: details });
    const clearOfLegend = [isLegendOpen() ? facts.legendPx : 5, 5];
    kept.popup = L.popup({ offset: [0, -2], autoPanPaddingBottomRight: clearOfLegend });
    kept.popup.setLatLng(layer.getLatLng()).setContent(content).openOn(map);
  });

  // A stop that is drawn again under the pointer would repeat its name beside its open details.
  drawn.on("tooltipopen", ({ layer }) => {
    if (layer?.getLatLng && kept.popup?.isOpen() && kept.popup.getLatLng().equals(layer.getLatLng())) layer.closeTooltip();
  });

  const fitLegend = () => (controls[0].getContainer().open = isLegendOpen());

  function start() {
    map = target._map;
    kept.style ??= make("style", document.head, { textContent: facts.style });
    if (kept.plan !== facts.plan) map.closePopup();
    kept.plan = facts.plan;
    for (const control of controls) control.addTo(map);
    map.on("moveend", drawArrows).on("resize", fitLegend);
    drawArrows();
  }

  showLayers(layers);
  target.on("remove", () => {
    clearInterval(player);
    map.off("moveend", drawArrows).off("resize", fitLegend);
    for (const control of controls) control.remove();
  });
  target._map ? start() : target.once("add", start);
}
