// Draws each single-line diagram from the data that diagram.py gives it, and lets it be moved, searched and asked.
// Only what is in view is drawn, and a symbol only where it has room, so a large network stays quick and legible.

const UNIT = 100;  // a usual link's length in the data
const MARGIN = 46, MOST_START_PX = 130, MOST_HEIGHT = 620, MOST_LABELS = 90, MOST_SYMBOLS = 500, REACH_PX = 14, SHADES = 24;

class Diagram {
  constructor(box) {
    this.data = JSON.parse(box.querySelector("script").textContent);
    const views = Object.keys(this.data.views).map((name) => `<button data-view="${name}">${name}</button>`);
    const key = Object.entries(KEY).map(([name, symbol]) =>
      `<span><svg viewBox="-14 -10 28 20" width="28" stroke="${INK}">${symbol}</svg>${name}</span>`);
    box.insertAdjacentHTML("beforeend", `<div class="tools"><input type="search" placeholder="Find a name" aria-label="Find a name">
      <button data-zoom="1.6" aria-label="Zoom in">+</button><button data-zoom="0.625" aria-label="Zoom out">−</button>
      <button data-zoom="0">Fit</button>${views.length > 1 ? views.join("") : ""}<span class="scale"></span></div>
      <div class="stage"><svg class="drawing" role="img"></svg><div class="panel" aria-live="polite" hidden></div></div>
      <div class="key">${key.join("")}</div>`);
    [this.box, this.svg, this.panel] = [box, box.querySelector(".drawing"), box.querySelector(".panel")];
    this.svg.setAttribute("aria-label", `The network, coloured by ${this.data.legend}`);
    this.show(Object.keys(this.data.views)[0]);
    this.select(null);
    this.listen();
  }

  show(name) {
    const { data } = this, view = data.views[name], pair = (flat, at) => [flat[2 * at], flat[2 * at + 1]];
    this.buses = data.buses.map((_, bus) => pair(view.points, bus));
    this.routes = data.links.name.map((_, link) => view.routes[link]
      ? Array.from({ length: view.routes[link].length / 2 }, (_, at) => pair(view.routes[link], at))
      : pair(data.links.ends, link).map((bus) => this.buses[bus]));
    [this.busbars, this.hanging, this.isMap] = [new Map(view.busbars), new Set(view.hanging), name === "Map"];
    for (const button of this.box.querySelectorAll("[data-view]")) button.ariaPressed = button.dataset.view === name;
    this.fit();
  }

  fit() {
    const all = this.buses.concat(this.routes.flat());
    const [low, high] = [Math.min, Math.max].map((pick) => [0, 1].map((axis) => all.reduce((so, at) => pick(so, at[axis]), all[0][axis])));
    const [across, down] = [high[0] - low[0] || 1, high[1] - low[1] || 1];
    this.width = this.box.clientWidth || 1060;
    this.zoom = Math.min((this.width - 3 * MARGIN) / across, (MOST_HEIGHT - 2 * MARGIN) / down, MOST_START_PX / UNIT);
    this.height = Math.max(down * this.zoom + 2.6 * MARGIN, 300);
    this.centre = [(low[0] + high[0]) / 2, (low[1] + high[1]) / 2];
    this.svg.setAttribute("viewBox", `0 0 ${this.width} ${this.height.toFixed(0)}`);
  }

  pixel([x, y]) {
    return [(x - this.centre[0]) * this.zoom + this.width / 2, (y - this.centre[1]) * this.zoom + this.height / 2];
  }

  inView([x, y]) {
    return x > -30 && y > -30 && x < this.width + 30 && y < this.height + 30;
  }

  // The pixel so far along a link, in the data's units, and the link's direction there. A negative way is from its end.
  along(link, way) {
    const route = way < 0 ? [...this.routes[link]].reverse() : this.routes[link];
    for (let at = 1, left = Math.abs(way); ; at++) {
      const [dx, dy] = [route[at][0] - route[at - 1][0], route[at][1] - route[at - 1][1]], length = Math.hypot(dx, dy) || 1;
      if (left <= length || at === route.length - 1) {
        const degrees = Math.atan2(dy, dx) * 180 / Math.PI, share = left / length;
        return [...this.pixel([route[at - 1][0] + dx * share, route[at - 1][1] + dy * share]), (degrees + 450) % 180 - 90];
      }
      left -= length;
    }
  }

  length(link) {
    return this.routes[link].reduce((sum, [x, y], at, all) => sum + (at && Math.hypot(x - all[at - 1][0], y - all[at - 1][1])), 0);
  }

  draw() {
    this.size = Math.min(6, Math.max(this.isMap && this.buses.length < 500 ? 4 : 2.2, this.zoom * UNIT / (this.isMap ? 7 : 8)));
    this.labels = [];
    const content = this.drawLinks() + this.drawDevices() + this.drawAtBuses();
    this.svg.innerHTML = `<g stroke="${INK}">${content}</g>${this.drawLabels()}`;
  }

  drawLinks() {
    const { links, named = [] } = this.data, paths = ["", ""], text = (point) => point.map((part) => part.toFixed(1));
    const path = (link) => `M${this.routes[link].map((point) => text(this.pixel(point))).join("L")}`;
    links.name.forEach((name, link) => {
      paths[links.isOpen[link]] += path(link);
      const rank = link === this.chosen?.link ? 0 : named.includes(link) ? 3 : links.isOpen[link] ? 4 : 7;
      if (rank < 4 || this.length(link) * this.zoom > (rank < 7 ? 25 : 6.5 * name.length + 30)) {
        const [x, y] = this.along(link, this.length(link) / 2);
        this.labels.push({ rank, name, x, y: y - this.size - 5, style: `font-style="italic" fill="${rank < 4 ? INK : TIE}"` });
      }
    });
    const tick = Math.min(this.size, this.zoom * UNIT / 6), busbars = this.isMap ? [] : this.buses.map((point, bus) => {
      const [x, y] = this.pixel(point), below = ((this.busbars.get(bus) ?? point[1]) - point[1]) * this.zoom;
      if (this.hanging.has(bus)) return `M${text([x - tick / 2, y])}h${tick.toFixed(1)}`;
      return `M${text([x, y - tick])}v${(below + 2 * tick).toFixed(1)}`;
    });
    const chosen = this.chosen?.link === undefined ? "" : `<path d="${path(this.chosen.link)}" stroke="${CHOSEN}" stroke-width="7" opacity=".5"/>`;
    return `<g fill="none">${chosen}<path d="${paths[0]}" stroke-width="${this.size > 3 ? 1.3 : 0.7}"/>` +
      `<path d="${paths[1]}" stroke="${TIE}" stroke-dasharray="5 3" stroke-width="1.2"/>` +
      `<path d="${busbars.join("")}" stroke-width="${this.size / 2}"/></g>`;
  }

  drawDevices() {
    const { links, switches } = this.data, found = [];
    const add = (link, way, matters, symbol) => {
      const hasRoom = this.length(link) * this.zoom > 5 * this.size && this.zoom * UNIT > 18;
      const [x, y, degrees] = hasRoom || matters ? this.along(link, way) : [-99, -99];
      if (this.inView([x, y])) found.push({ x, y, degrees, symbol, hasRoom });
    };
    links.kind.forEach((kind, link) => kind === "transformer" && add(link, this.length(link) / 2, false, transformerSymbol));
    for (const [link, end, kind, isClosed] of switches) {
      const length = this.length(link), isRouted = !this.isMap && this.routes[link].length > 2;
      const way = end === 2 ? length / 2 : Math.min((isRouted ? 0.42 : 0.35) * UNIT, (kind === "fuse" ? 0.35 : 0.27) * length) * (end ? -1 : 1);
      add(link, way, kind === "cb" || kind === "recloser" || !isClosed, (s, degrees) => switchSymbol(kind, isClosed, s, degrees));
    }
    const cramped = found.filter((one) => !one.hasRoom).length;
    return found.filter((one) => one.hasRoom || cramped < MOST_SYMBOLS / 4).slice(0, 4 * MOST_SYMBOLS)
      .map(({ x, y, degrees, symbol }) => placed(x, y, symbol(0.85 * this.size, degrees), degrees)).join("");
  }

  // Loads and units hang side by side from their bus: below it, or above it where a busbar runs down.
  drawAtBuses() {
    const { data, size: s } = this, count = new Map(), isClose = this.zoom * UNIT > 24, byShade = new Map();
    let stems = "", symbols = "";
    const hang = (bus) => {
      const [x, y] = this.pixel(this.buses[bus]), place = count.get(bus) ?? 0, way = this.busbars.has(bus) ? -1 : 1;
      if (!isClose) return [x, y + 0.85 * s, 1];
      count.set(bus, place + 1);
      const tip = [x - Math.ceil(place / 2) * 2.9 * s * (place % 2 ? 1 : -1), y + way * 4.2 * s, way];
      if (this.inView(tip)) stems += `M${x.toFixed(1)} ${y.toFixed(1)}L${tip[0].toFixed(1)} ${(tip[1] - way * 1.7 * s).toFixed(1)}`;
      return tip;
    };
    const name = (rank, text, [x, y, way], style = "") => this.labels.push({ rank, name: text, x, y: y + (way > 0 ? 12 : -4), style });
    this.loadTips = data.loads.bus.map((bus, load) => {
      const tip = hang(bus), share = this.shareOf(this.values[load]), step = share === null ? -1 : Math.round(share * SHADES);
      if (!this.inView(tip)) return tip;
      byShade.set(step, (byShade.get(step) ?? "") + loadPath(tip[0], tip[1], s, tip[2]));
      const rank = load === this.chosen?.load ? 0 : this.extremes.includes(load) ? 2 : 5;
      if (rank < 5 || this.zoom * UNIT > 34 || data.loads.bus.length <= MOST_LABELS / 1.5) name(rank, data.loads.name[load], tip);
      return tip;
    });
    const fewUnits = data.units.length < 12;
    for (const [bus, kind, text] of isClose || fewUnits ? data.units : []) {
      const tip = hang(bus);
      if (this.inView(tip)) symbols += placed(tip[0], tip[1] - tip[2] * 0.6 * s, unitSymbol(kind, Math.max(s, 4) * 0.95));
      name(6, text, [tip[0], tip[1] + 3 * tip[2], tip[2]], `fill="${MARK}"`);
    }
    for (const [bus, value] of data.sites) {
      symbols += placed(...this.pixel(this.buses[bus]), `<circle r="${s + 3}" fill="${shade(this.stops, this.shareOf(value))}"/>`);
    }
    for (const bus of data.sources) {
      const [x, y] = this.pixel(this.buses[bus]), left = x - (this.isMap ? 0 : 4 * s);
      symbols += `<path d="M${left} ${y}H${x}"/>` + placed(left, y, sourceSymbol(Math.max(s, 4)));
      name(1, data.buses[bus], [left, y - 2 * s, -1], 'font-weight="bold"');
    }
    const ring = ([x, y], colour) => `<circle cx="${x}" cy="${y}" r="${s + 7}" fill="none" stroke="${colour}" stroke-width="2.5"/>`;
    for (const [bus, text] of data.marks) {
      const [x, y] = this.pixel(this.buses[bus]);
      symbols += ring([x, y], MARK);
      name(1, text, [x, y - (this.busbars.has(bus) ? 4.2 * s + 13 : s + 8), -1], `font-weight="bold" fill="${MARK}"`);
    }
    const { load, bus } = this.chosen ?? {}, tip = this.loadTips[load];
    if (tip) symbols += ring([tip[0], tip[1] - tip[2] * s], CHOSEN);
    if (bus !== undefined) symbols += ring(this.pixel(this.buses[bus]), CHOSEN);
    const loads = [...byShade].sort(([one], [other]) => one - other).map(([step, path]) =>
      `<path d="${path}" fill="${step < 0 ? "white" : shade(this.stops, step / SHADES)}" stroke-width="${s > 3 ? 0.8 : 0.2}"/>`);
    return `<path d="${stems}" stroke-width=".8"/>${loads.join("")}${symbols}`;
  }

  // The most important first, and none that would cover another.
  drawLabels() {
    const boxes = [], shown = [];
    for (const { name, x, y, style } of this.labels.filter(({ x, y }) => this.inView([x, y])).sort((a, b) => a.rank - b.rank)) {
      const text = name.length > 26 ? `${name.slice(0, 25)}…` : name, half = 3.1 * text.length + 2;
      if (shown.length === MOST_LABELS) break;
      if (boxes.some(([at, level, room]) => Math.abs(at - x) < half + room && Math.abs(level - y) < 12)) continue;
      boxes.push([x, y, half]);
      shown.push(`<text x="${x.toFixed(1)}" y="${y.toFixed(1)}" ${style}>${escaped(text)}</text>`);
    }
    return `<g class="labels">${shown.join("")}</g>`;
  }

  shareOf(value) {
    return value === null ? null : this.high > this.low ? (value - this.low) / (this.high - this.low) : 0.5;
  }

  // `chosen` is {load}, {link}, {bus} or null. For a link, the loads are coloured by their time off in its fault.
  select(chosen) {
    const { data } = this, off = chosen?.link === undefined ? new Map() : interruptedBy(data, chosen.link);
    this.chosen = chosen;
    this.values = off.size ? data.loads.value.map((_, load) => off.get(load)?.[0] ?? null) : data.loads.value;
    const known = [...this.values, ...data.sites.map((site) => site[1])].filter((value) => value !== null).sort((a, b) => a - b);
    const span = data.span ?? Math.max(-known[0], known.at(-1));
    [this.low, this.high] = data.isGain ? [-span, span] : [off.size ? 0 : known[0] ?? 0, known.at(-1) ?? 0];
    this.stops = data.isGain ? LOSS_TO_GAIN : GOOD_TO_BAD;
    this.extremes = [...this.values.keys()].filter((load) => this.values[load]).sort((a, b) => this.values[b] - this.values[a]).slice(0, 3);
    const bar = `<i style="background: linear-gradient(90deg, ${this.stops.map((stop) => `rgb(${stop})`)})"></i>`;
    const legend = off.size ? `hours off in a fault of ${data.links.name[chosen.link]}` : data.legend;
    this.box.querySelector(".scale").innerHTML = `${number(this.low || 0)} ${bar} ${number(this.high || 0)} ${escaped(legend)}`;
    const [kind, which] = Object.entries(chosen ?? {})[0] ?? [];
    this.panel.hidden = !chosen;
    this.panel.innerHTML = chosen ? { load: aboutLoad, link: aboutLink, bus: aboutBus }[kind](data, which) : "";
    this.draw();
  }

  // Selects the element with this name, or else the first whose name has it, and brings it into view.
  find(text, firstKind) {
    const { data } = this, wanted = text.trim().toLowerCase();
    const lists = [["load", data.loads.name], ["link", data.links.name], ["bus", data.buses],
      ["link", data.switches.map((one) => one[4]), (at) => data.switches[at][0]],
      ["bus", data.units.map((one) => one[2]), (at) => data.units[at][0]]];
    if (firstKind) lists.sort((one, other) => (other[0] === firstKind) - (one[0] === firstKind));
    const bare = wanted.replace(/^\w+:| \(temporary\)$/g, "");
    for (const matches of wanted ? [(name) => name === wanted, (name) => name === bare, (name) => name.includes(wanted)] : []) {
      for (const [kind, names, owner = (at) => at] of lists) {
        const at = names.findIndex((name) => matches(name.toLowerCase()));
        if (at < 0) continue;
        const which = owner(at), point = kind === "link" ? this.routes[which][0] : this.buses[kind === "bus" ? which : data.loads.bus[which]];
        if (this.zoom * UNIT < 30 || !this.inView(this.pixel(point))) [this.centre, this.zoom] = [[...point], Math.max(this.zoom, (this.isMap ? 80 : 50) / UNIT)];
        return this.selectAt({ [kind]: which }, this.pixel(point));
      }
    }
    this.select(null);
    if (wanted) [this.panel.hidden, this.panel.innerHTML] = [false, `<p>Nothing is named “${escaped(text)}”.</p>`];
  }

  selectAt(chosen, [x]) {
    this.panel.classList.toggle("left", x > this.width * 0.6);
    this.select(chosen);
  }

  nearest([x, y]) {
    let [best, least] = [null, REACH_PX];
    const offer = (chosen, distance) => { if (distance < least) [best, least] = [chosen, distance]; };
    this.loadTips.forEach((tip, load) => offer({ load }, Math.hypot(tip[0] - x, tip[1] - tip[2] * this.size - y) - 5));
    this.buses.forEach((point, bus) => offer({ bus }, Math.hypot(this.pixel(point)[0] - x, this.pixel(point)[1] - y) - 2));
    this.routes.forEach((route, link) => route.slice(1).forEach((end, at) => {
      const [[x1, y1], [x2, y2]] = [this.pixel(route[at]), this.pixel(end)], [dx, dy] = [x2 - x1, y2 - y1];
      const share = Math.min(1, Math.max(0, ((x - x1) * dx + (y - y1) * dy) / (dx * dx + dy * dy || 1)));
      offer({ link }, Math.hypot(x1 + share * dx - x, y1 + share * dy - y));
    }));
    return best;
  }

  zoomBy(factor, [x, y] = [this.width / 2, this.height / 2]) {
    const zoom = Math.min(Math.max(this.zoom * factor, 1e-5), 40), shift = 1 / this.zoom - 1 / zoom;
    this.centre = [this.centre[0] + (x - this.width / 2) * shift, this.centre[1] + (y - this.height / 2) * shift];
    this.zoom = zoom;
  }

  listen() {
    const { svg, box } = this;
    let from = null, moved = 0, isDue = false;
    const at = (event) => {
      const frame = svg.getBoundingClientRect(), scale = this.width / frame.width;
      return [(event.clientX - frame.left) * scale, (event.clientY - frame.top) * scale];
    };
    const drawSoon = () => {
      if (!isDue) requestAnimationFrame(() => { isDue = false; this.draw(); });
      isDue = true;
    };
    svg.addEventListener("pointerdown", (event) => { [from, moved] = [at(event), 0]; svg.setPointerCapture(event.pointerId); });
    svg.addEventListener("pointermove", (event) => {
      if (!from) return;
      const [dx, dy] = at(event).map((part, axis) => part - from[axis]);
      [from, moved] = [at(event), moved + Math.hypot(dx, dy)];
      this.centre = [this.centre[0] - dx / this.zoom, this.centre[1] - dy / this.zoom];
      drawSoon();
    });
    svg.addEventListener("pointerup", (event) => { if (from && moved < 5) this.selectAt(this.nearest(at(event)), at(event)); from = null; });
    svg.addEventListener("pointercancel", () => { from = null; });
    // The wheel scrolls the page until the diagram has been clicked.
    svg.tabIndex = 0;
    svg.addEventListener("wheel", (event) => {
      if (!event.ctrlKey && document.activeElement !== svg) return;
      event.preventDefault();
      this.zoomBy(Math.exp(-event.deltaY / 400), at(event));
      drawSoon();
    }, { passive: false });
    box.querySelector("input").addEventListener("input", (event) => this.find(event.target.value));
    box.addEventListener("click", ({ target: { dataset } }) => {
      if (dataset.name) return this.find(dataset.name, dataset.kind);
      if (dataset.view) this.show(dataset.view);
      if (dataset.zoom) +dataset.zoom ? this.zoomBy(+dataset.zoom) : this.fit();
      if (dataset.view || dataset.zoom) this.draw();
    });
  }
}

const diagrams = [...document.querySelectorAll(".diagram")].map((box) => new Diagram(box));
for (const button of document.querySelectorAll(".scroll button.name")) {
  button.addEventListener("click", () => {
    diagrams[0].find(button.dataset.name, "load");
    diagrams[0].box.scrollIntoView({ block: "nearest" });
  });
}
