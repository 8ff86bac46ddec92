// The blocks of a report. Every string is shown as it is: none is evaluated.
#import "formula.typ": typeset

#let data = json("report.json")
#let (ink, soft, rule, wash, accent) = ("#1a2430", "#566270", "#d3d9e0", "#f2f4f7", "#17456e").map(rgb)
#let tones = (plain: accent, pass: rgb("#16653a"), fail: rgb("#a81d1d"), doubt: rgb("#80520a"))
#let tints = (plain: rgb("#e9f0f8"), pass: rgb("#e7f4ec"), fail: rgb("#fcebea"), doubt: rgb("#fdf2da"))
#let mono = text.with(font: "DejaVu Sans Mono", size: 0.84em)
#let small = text.with(size: 0.88em, fill: soft, weight: "regular")

// An empty box lets a line break, and adds no character to a hash that is copied.
#let words(string) = if data.wrap in string { string.split(data.wrap).map(text).join(box()) } else { string }

#let target(anchor) = if anchor != "" [#metadata(none)#label(anchor)]
#let linked(anchor, body) = if anchor == "" { body } else {
  context link(query(label(anchor)).first().location(), text(fill: accent, body))
}

#let value(cell, code: false, small: small) = {
  let body = if cell.at("formula", default: none) != none { typeset(cell.formula) } else { words(cell.text) }
  if cell.len() == 1 and not code { return body }
  if code { body = mono(body) }
  if "tone" in cell { body = text(fill: tones.at(cell.tone), weight: "bold", body) }
  if "link" in cell { body = linked(cell.link, body) }
  body
  if "unit" in cell { " " + text(fill: soft, words(cell.unit)) }
  if "note" in cell { if cell.text != "" { linebreak() }; small(words(cell.note)) }
  if "bar" in cell {
    let filled = block(width: calc.max(cell.bar, 0.02) * 100%, height: 2pt, fill: tones.at(cell.at("tone", default: "plain")))
    block(above: 2.5pt, width: 2.6em, height: 2pt, fill: rule, align(left, filled))
  }
}

#let grid-of(it) = block(breakable: not it.whole, above: 12pt, below: 12pt, {
  set text(size: it.size * 1pt, number-width: "tabular")
  set par(leading: 0.45em)
  set table.cell(breakable: it.tall)
  let small = small.with(size: calc.max(0.88 * it.size, 7) * 1pt)
  let count = it.columns.len()
  let code = it.columns.map(column => column.holds == "code")
  let outward = it.columns.map(column => if column.holds in ("number", "share") { (left: -200pt) } else { (right: -200pt) })
  let captioned = it.caption != ""
  let heads = if captioned { 2 } else { 1 }
  let has-formulas = it.rows.any(row => row.cells.any(cell => cell.at("formula", default: none) != none))
  let level = if has-formulas { horizon } else { top }
  // The caption is part of the head, so that it returns on every page of the table.
  let caption = table.cell(colspan: count, align: left, inset: (x: 0pt, top: 0pt, bottom: 5pt), stroke: none,
    text(size: 9.5pt, weight: "semibold", fill: accent, words(it.caption)))
  let head(column) = table.cell(fill: wash, stroke: (top: 0.7pt + ink, bottom: 0.4pt + ink), {
    text(weight: "semibold", words(column.title))
    if column.unit != "" { linebreak() + small(words(column.unit)) }
  })
  let cells(row) = {
    let cells = row.cells.zip(code).map(((cell, code)) => value(cell, code: code, small: small))
    // The lines of stacked rows have all the room that they want: one that wrapped would shift its column.
    // Their heights are fixed, since fonts differ in theirs.
    if "stacked" in row {
      cells = cells.zip(outward).map(((body, side)) => {
        set text(top-edge: 0.66 * it.size * 1pt, bottom-edge: 0pt)
        set par(leading: 0.45 * it.size * 1pt)
        pad(..side, body)
      })
    }
    if row.anchors != () { cells.first() = row.anchors.map(target).join() + cells.first() }
    if not row.worst { return cells }
    cells.first() += linebreak() + text(size: 6.2pt, weight: "bold", fill: accent, tracking: 0.03em)[WORST~CASE]
    cells.enumerate().map(((x, body)) => table.cell(fill: tints.plain, stroke: if x == 0 { (left: 1.6pt + accent) } else { (:) }, body))
  }
  table(
    columns: it.columns.map(column => column.width * 1fr),
    align: it.columns.map(column => level + if column.holds in ("number", "share") { right } else { left }),
    // Figures, set to the right, keep their distance from text that follows them.
    inset: it.columns.enumerate().map(((x, column)) => {
      let apart = column.holds in ("number", "share") and x + 1 < count
      (y: 0.45em, left: it.padding * 0.5em, right: it.padding * 0.5em + if apart { calc.min(it.spare, 12) * 1pt } else { 0pt })
    }),
    stroke: (_, y) => if y >= heads { (bottom: 0.4pt + rule) },
    table.header(..if captioned { (caption,) }, ..it.columns.map(head)),
    ..it.rows.map(cells).flatten(),
    ..if it.note != "" {
      (table.cell(colspan: count, align: left, stroke: none, inset: (x: 0pt, top: 5pt, bottom: 0pt), text(size: 8pt, fill: soft, words(it.note))),)
    },
  )
})

#let facts(it, leads: false) = block(breakable: not it.whole, above: 10pt, below: 10pt, sticky: leads and it.items.len() < 5, {
  set par(leading: 0.5em)
  grid(
    columns: (125pt, 1fr),
    inset: (x, _) => (y: 3.4pt, right: if x == 0 { 8pt } else { 0pt }),
    stroke: (_, y) => if y > 0 { (top: 0.3pt + rule) },
    ..it.items.map(((name, cell)) => (text(fill: soft, words(name)), value(cell))).flatten(),
  )
})

#let callout(it, large: false) = block(
  width: 100%, above: 8pt, below: 8pt, breakable: it.text.len() > 1500,
  inset: if large { 13pt } else { (x: 10pt, y: 7pt) },
  fill: tints.at(it.tone), stroke: (left: tones.at(it.tone) + if large { 4pt } else { 2pt }),
  {
    let title = text(weight: "bold", fill: tones.at(it.tone), words(it.title))
    if large { block(below: 9pt, text(size: 17pt, title)) } else { title + h(0.7em) }
    words(it.text)
  },
)

#let paragraph(it, leads: false) = {
  set text(lang: it.language)
  let body = linked(it.link, if it.formula != none { typeset(it.formula) } else { words(it.text) })
  let block = block.with(width: 100%, sticky: leads and it.text.len() < 500)
  if it.style == "formula" { block(fill: wash, inset: 10pt, breakable: false, align(center, text(size: 11pt, body))) }
  else if it.style == "verbatim" { block(stroke: 0.4pt + rule, inset: 7pt, mono(body)) }
  else if it.style == "quote" { block(stroke: (left: 1.5pt + rule), inset: (left: 10pt, y: 3pt), body) }
  else { block(par(body)) }
}

#let plot(it) = block(breakable: false, above: 12pt, below: 12pt, {
  image(bytes(it.svg), format: "svg", width: 100%)
  set par(leading: 0.45em)
  block(above: 5pt, width: 100%, align(center, text(size: 8.5pt, {
    text(weight: "semibold", words(it.caption))
    if it.note != "" { linebreak() + small(words(it.note)) }
  })))
})

// An image at its own size, or smaller where it must be to fit.
#let fitted(it, width, height) = context {
  let own = measure(image(it.file))
  let scale = calc.min(it.side * 1pt / calc.max(own.width, own.height), width / own.width, height / own.height)
  image(it.file, width: own.width * scale, height: own.height * scale)
}

#let picture(it) = block(breakable: false, width: 100%, above: 12pt, below: 12pt, align(center, {
  layout(room => fitted(it, room.width, 310pt))
  if it.caption != "" { block(above: 6pt, text(size: 8.5pt, weight: "semibold", words(it.caption))) }
}))

#let signatures(it) = block(breakable: false, above: 14pt, below: 14pt, grid(
  columns: (1fr,) * calc.clamp(it.signers.len(), 2, 3),
  gutter: 22pt,
  ..it.signers.map(((role, name, day)) => {
    text(weight: "semibold", words(role))
    grid(
      columns: (auto, 1fr),
      align: bottom,
      inset: (x, y) => (top: if y == 0 { 24pt } else { 10pt }, bottom: 3pt, right: 7pt),
      stroke: (x, _) => if x == 1 { (bottom: 0.4pt + soft) },
      small[Signature], [], small[Name], words(name), small[Date], words(day),
    )
  }),
))

#let blocks(items, cover: false, then: none) = for (i, it) in items.enumerate() {
  // What leads into a table, a plot, a formula or a subsection stays on its page.
  let next = items.at(i + 1, default: (kind: then))
  let signed = items.slice(i).any(later => later.kind == "signatures")
  let leads = signed or next.kind in ("table", "figure", "pair", "picture", "signatures", "section")
  leads = leads or (next.at("style", default: "body") != "body" and it.at("style", default: "body") == "body")
  if it.kind == "table" { grid-of(it) }
  else if it.kind == "facts" { facts(it, leads: leads) }
  else if it.kind == "callout" { callout(it, large: cover and i == 0) }
  else if it.kind == "paragraph" { paragraph(it, leads: leads) }
  else if it.kind == "figure" { plot(it) }
  else if it.kind == "picture" { picture(it) }
  else if it.kind == "signatures" { signatures(it) }
  else if it.figures.len() == 1 { align(center, block(width: 56%, plot(it.figures.first()))) }
  else { block(breakable: false, above: 12pt, below: 12pt, grid(columns: (1fr, 1fr), gutter: 10pt, ..it.figures.map(plot))) }
}
