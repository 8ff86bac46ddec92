// The pages of a report: cover, contents, running heads and sections. pdf.py supplies report.json and the images.
#import "blocks.typ": accent, blocks, data, fitted, ink, rule, soft, target, tones, words
#import "formula.typ": serif

#set document(title: data.name, author: data.author, date: datetime(..data.date))
// No ligatures or hyphens, so that a search finds what was written.
#set text(font: (serif, ..data.fonts), size: 9.5pt, fill: ink, lang: "en", ligatures: false, hyphenate: false)
#set par(leading: 0.55em, spacing: 0.95em)

#let stamp = if data.stamp != "" {
  box(stroke: 0.7pt + tones.fail, outset: (y: 3pt), inset: (x: 5pt), text(fill: tones.fail, weight: "bold", data.stamp))
}
#set page(
  paper: (a4: "a4", letter: "us-letter").at(data.paper),
  margin: (x: 57pt, top: 68pt, bottom: 60pt),
  header: context {
    set text(size: 8.5pt, fill: soft)
    if here().page() == 1 { align(right, stamp) } else {
      let name = if data.running.identifier == "" { words(data.title) } else { data.running.identifier }
      grid(columns: (1fr, auto), inset: (bottom: 6pt), stroke: (bottom: 0.4pt + rule), name, stamp)
    }
  },
  footer: context {
    set text(size: 8.5pt, fill: soft)
    grid(
      columns: (1fr, auto), inset: (top: 6pt), stroke: (top: 0.4pt + rule),
      (data.running.lab, data.running.subject).filter(part => part != "").join("  ·  "),
      [Page #here().page() of #counter(page).final().first()],
    )
  },
)

#set heading(numbering: "1.1")
#show heading: it => {
  let numbered = if it.numbering != none { text(fill: accent, counter(heading).display()) + h(0.75em) } + it.body
  if it.level == 1 {
    block(width: 100%, above: 24pt, below: 11pt, inset: (bottom: 6pt), stroke: (bottom: 0.8pt + accent), sticky: true,
      breakable: false, text(size: 14.5pt, weight: "semibold", numbered))
  } else {
    block(above: 17pt, below: 8pt, sticky: true, breakable: false,
      text(size: if it.level == 2 { 11.5pt } else { 10pt }, weight: "semibold", numbered))
  }
}
#let leader = text(fill: rule.darken(25%), repeat(gap: 0.3em)[.])
#set outline.entry(fill: leader)
#show outline.entry.where(level: 1): set block(above: 1.05em)
#show outline.entry.where(level: 1): set text(weight: "semibold")

#let letterhead(lab) = grid(
  columns: (auto, 1fr),
  align: (left + horizon, if lab.logo != none { right } else { left } + horizon),
  inset: (bottom: 11pt),
  stroke: (bottom: 1.4pt + accent),
  if lab.logo != none { pad(right: 14pt, fitted(lab.logo, 170pt, 46pt)) },
  {
    text(size: 13pt, weight: "semibold", fill: accent, words(lab.name))
    for line in (lab.address, lab.accreditation).filter(line => line != "") {
      linebreak() + text(size: 8.5pt, fill: soft, words(line))
    }
  },
)

// Top-level sections only, down the left column and then the right.
#let brief-contents = context {
  let entries = query(heading.where(level: 1)).enumerate(start: 1).map(((number, it)) => link(it.location(), grid(
    columns: (1.6em, 1fr, auto), align: (top, top, bottom), column-gutter: (0pt, 3pt),
    text(fill: accent, str(number)), words(data.sections.at(number - 1).title) + box(width: 1fr, leader), str(it.location().page()),
  )))
  if entries == () { return }
  // At the foot of the cover, unless that would leave a wide empty band above it.
  v(if here().position().y > 0.6 * page.height { 1fr } else { 20pt })
  block(breakable: false, width: 100%, above: 14pt, {
    block(width: 100%, below: 7pt, inset: (bottom: 5pt), stroke: (bottom: 0.4pt + rule), text(weight: "semibold", fill: accent)[Contents])
    grid(columns: (1fr, 1fr), gutter: 24pt, ..entries.chunks(calc.ceil(entries.len() / 2)).map(half => stack(spacing: 6pt, ..half)))
  })
}

#let section(it, level) = {
  heading(level: level, target(it.anchor) + words(it.title))
  blocks(it.blocks, then: if it.sections != () { "section" })
  for inner in it.sections { section(inner, level + 1) }
}

#if data.letterhead != none { letterhead(data.letterhead) }
#let form = if data.compact { "compact" } else if data.short { "short" } else { "full" }
#if form == "full" { v(1fr) }
#block(above: if form == "compact" { 26pt } else { 18pt }, below: (compact: 18pt, short: 14pt, full: 28pt).at(form), {
  let scale = (compact: 0.8, short: 0.65, full: 1).at(form)
  set par(leading: 9pt * scale, spacing: 17pt * scale)
  par(text(size: 29pt * scale, fill: accent, words(data.title)))
  par(text(size: 17pt * scale, words(data.subject)))
  if data.identifier != "" { par(text(size: 11pt, fill: soft, words(data.identifier))) }
})
#blocks(data.cover, cover: form != "short")
#if form == "compact" {
  brief-contents
  pagebreak()
} else if form == "full" {
  v(2fr)
  pagebreak()
  heading(numbering: none, outlined: false, bookmarked: true)[Contents]
  outline(title: none, depth: 2, indent: 1.5em)
  pagebreak()
}

#for it in data.sections { section(it, 1) }

// Placed, so that it needs no room and never makes a page of its own.
#place(dy: 5pt, block(width: 100%, inset: (top: 3pt), stroke: (top: 0.8pt + accent),
  align(center, text(fill: soft, size: 0.9em, words(data.closing)))))
