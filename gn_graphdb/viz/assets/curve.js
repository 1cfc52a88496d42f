// The modularity curve, which is also the slider that chooses a level.

class Curve {
  static MARGIN = { left: 34, right: 18, top: 24, bottom: 20 };

  constructor(run, page) {
    this.run = run;
    this.view = byId("curve");
    this.view.ariaValueMin = run.firstLevel;
    this.view.ariaValueMax = run.lastLevel;
    this.lowest = run.curve.modularity.reduce((least, value) => Math.min(least, value), 0);
    this.lowest = Math.min(this.lowest, run.published.modularity);
    this.highest = Math.max(run.best.modularity, run.published.modularity, this.lowest + 0.1, 0);
    this.span = Math.log(Math.max(run.lastLevel, run.firstLevel + 1) / run.firstLevel);

    const cut = ([x]) => page.cutAt(this.#levelAt(x));
    followGestures(this.view, {
      sideways: true,
      tap: cut,
      drag: (_, to) => {
        page.dragging = true;
        cut(to);
      },
      end: () => {
        page.dragging = false;
        page.refresh();
      },
    });
    this.view.onkeydown = (event) => {
      const level = this.#levelFor(event.key, page.level ?? run.published.level);
      if (level === undefined || event.altKey || event.ctrlKey || event.metaKey) return;
      event.preventDefault();
      page.cutAt(level);
    };
    new ResizeObserver(([{ contentRect }]) => {
      [this.width, this.height] = [contentRect.width, contentRect.height];
      this.line = this.#trace();
      this.show(page.partition);
    }).observe(this.view);
  }

  show(partition) {
    this.view.ariaValueNow = partition.level ?? this.run.published.level;
    const modularity = decimal(partition.modularity);
    const count = counted(partition.communities, "community");
    this.view.ariaValueText = `${count}, modularity ${modularity}`;
    if (!this.line) return;
    const context = blankCanvas(this.view.firstElementChild, this.width, this.height);
    Object.assign(context, { font: `11px ${FONT}`, strokeStyle: theme.ink });
    this.#drawAxes(context);
    const area = new Path2D(this.line);
    area.lineTo(this.#x(this.run.lastLevel), this.#y(0));
    area.lineTo(this.#x(this.run.firstLevel), this.#y(0));
    context.fillStyle = `${theme.ink}0f`;
    context.fill(area);
    Object.assign(context, { strokeStyle: theme.ink, lineWidth: 1.5, lineJoin: "round" });
    context.stroke(this.line);
    this.#drawMarks(context, partition);
  }

  #x(level) {
    const { left, right } = Curve.MARGIN;
    return left + (Math.log(level / this.run.firstLevel) / this.span) * (this.width - left - right);
  }

  #y(modularity) {
    const { top, bottom } = Curve.MARGIN;
    const depth = (this.highest - modularity) / (this.highest - this.lowest);
    return top + depth * (this.height - top - bottom);
  }

  #levelAt(x) {
    const { left, right } = Curve.MARGIN;
    const along = (x - left) / (this.width - left - right);
    return Math.round(this.run.firstLevel * Math.exp(along * this.span));
  }

  #levelFor(key, level) {
    const { peaks, firstLevel, lastLevel, offeredLevels } = this.run;
    const next = offeredLevels?.find((each) => each > level) ?? level + 1;
    const previous = offeredLevels?.findLast((each) => each < level) ?? level - 1;
    return {
      ArrowRight: next,
      ArrowUp: next,
      ArrowLeft: previous,
      ArrowDown: previous,
      PageUp: peaks.find((peak) => peak > level) ?? level * 2,
      PageDown: peaks.findLast((peak) => peak < level) ?? Math.floor(level / 2),
      Home: firstLevel,
      End: lastLevel,
    }[key];
  }

  /** Return the curve with at most two points a pixel, so that redrawing it stays cheap. */
  #trace() {
    const line = new Path2D();
    let previous = -1;
    const { curve, firstLevel } = this.run;
    curve.modularity.forEach((modularity, index) => {
      const x = this.#x(curve.levels?.[index] ?? firstLevel + index);
      if (x - previous < 0.5) return;
      line.lineTo(x, this.#y(modularity));
      previous = x;
    });
    return line;
  }

  #drawAxes(context) {
    const { left, right } = Curve.MARGIN;
    const step = [0.05, 0.1, 0.2, 0.5, 1].find((each) => this.highest - this.lowest < 5 * each) ??
      10 ** Math.ceil(Math.log10((this.highest - this.lowest) / 5));
    context.textAlign = "right";
    for (let tick = Math.ceil(this.lowest / step); tick * step <= this.highest; tick++) {
      const y = Math.round(this.#y(tick * step));
      context.fillStyle = theme.line;
      context.fillRect(left, y, this.width - left - right, 1);
      context.fillStyle = theme.muted;
      context.fillText(+(tick * step).toFixed(2), left - 8, y);
    }
    context.textAlign = "center";
    for (const level of this.#ticks()) {
      const rightmost = this.width - context.measureText(whole(level)).width / 2;
      context.fillText(whole(level), Math.min(this.#x(level), rightmost), this.height - 8);
    }
  }

  #ticks() {
    const { firstLevel, lastLevel } = this.run;
    const ticks = new Set([firstLevel, lastLevel]);
    for (const lead of [1, 5, 2, 3, 4]) {
      for (let level = lead; level < lastLevel; level *= 10) {
        const room = Math.max(48, 10 * whole(level).length);
        const isClear = (tick) => Math.abs(this.#x(tick) - this.#x(level)) > room;
        if (level > firstLevel && [...ticks].every(isClear)) ticks.add(level);
      }
    }
    return ticks;
  }

  #drawMarks(context, partition) {
    const { best, published, offeredLevels } = this.run;
    const ring = (x, y, radius, fill) => {
      context.beginPath();
      context.arc(x, y, radius, 0, 2 * Math.PI);
      context.fillStyle = fill;
      context.fill();
      context.stroke();
    };
    context.fillStyle = theme.muted;
    for (const level of offeredLevels ?? []) {
      context.fillRect(this.#x(level) - 0.5, this.#y(this.lowest) - 4, 1, 8);
    }
    const peak = [this.#x(best.level), this.#y(best.modularity)];
    ring(...peak, 3.5, theme.paper);
    context.fillStyle = theme.muted;
    const top = Math.min(peak[1], this.#y(published.modularity));
    context.fillText("peak", peak[0], top - 15);
    if (published.origin !== null) {
      this.#drawPublished(context, partition.isPublished && partition.tier === 0);
    }
    if (partition.level === null) return;
    const x = this.#x(partition.level);
    context.fillStyle = theme.accent;
    context.fillRect(x - 1, Curve.MARGIN.top - 6, 2, this.#y(this.lowest) - Curve.MARGIN.top + 10);
    context.strokeStyle = theme.paper;
    ring(x, this.#y(partition.modularity), 7, theme.accent);
  }

  /** A partition that is no level has no place on the curve, only a height. */
  #drawPublished(context, isShown) {
    const { left, right } = Curve.MARGIN;
    const y = Math.round(this.#y(this.run.published.modularity));
    Object.assign(context, { fillStyle: isShown ? theme.accent : theme.muted, textAlign: "right" });
    context.fillRect(left, y, this.width - left - right, isShown ? 2 : 1);
    context.fillText("published", this.width - right, y - 8);
  }
}
