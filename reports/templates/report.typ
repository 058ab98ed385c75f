// The report arrives as JSON, so no text in it is ever read as markup.
#let report = json(bytes(sys.inputs.report))
#let soft = luma(85)
#let tones = (
  accept: (rgb("#00598c"), rgb("#e3f0f8")),
  reject: (rgb("#a63c00"), rgb("#fbe7dc")),
  inconclusive: (rgb("#6b5200"), rgb("#fcf3d2")),
  neutral: (luma(50), luma(240)),
)

#set document(title: report.title + " " + report.number)
#set text(font: "DejaVu Sans", size: 8.6pt, lang: "en", ligatures: false)
#set par(leading: 0.55em, spacing: 0.9em)
#set page(
  paper: if report.paper == "letter" { "us-letter" } else { "a4" },
  margin: (x: 17mm, top: 16mm, bottom: 19mm),
  footer: context text(7.5pt, soft)[
    #report.number #h(1em) #report.short_subject #h(1fr)
    Page #counter(page).display() of #counter(page).final().first()
  ],
)
#show heading: it => block(sticky: true, above: 1.9em, below: 0.9em, width: 100%, inset: (bottom: 4pt),
  stroke: (bottom: 0.5pt + luma(170)), text(11pt, it.body))
// A long name with no spaces must still wrap.
#let breakable(it) = if it.text.match(regex("^[0-9a-f]{64}$")) == none { it.text.clusters().map(box).join() } else { it }
#show regex("\S{36,}"): breakable
#let narrow(body) = {
  show regex("\S{28,}"): breakable
  body
}

#let facts(it) = if it.rows.len() > 0 {
  let pair(row) = (text(soft, row.at(0)), if it.columns == 2 { narrow(row.at(1)) } else { row.at(1) })
  block(above: 1.2em, below: 1.6em, breakable: false, grid(
    columns: if it.columns == 2 { (6.2em, 1fr, 6.2em, 1fr) } else { (10em, 1fr) },
    column-gutter: 0.8em, row-gutter: 0.85em, ..it.rows.map(pair).flatten(),
  ))
}

#let bullets(it) = {
  let body = [#strong(it.title) #list(spacing: 0.7em, ..it.entries)]
  if it.style == "warning" {
    block(width: 100%, inset: 7pt, fill: rgb("#fffaea"), stroke: 1pt + tones.inconclusive.first(), body)
  } else { block(above: 1.1em, body) }
}

#let grid-of(it) = block(above: 1.2em, below: 1em, breakable: it.rows.len() > 13, {
  set text(7.8pt)
  let count = it.head.len()
  let prose = count == 3 and it.words == (0, 2)
  layout(room => {
    // Each column gets what it needs, and an equal share of what is left.
    let widths = range(count).map(x => calc.max(..(it.head, ..it.rows).map(row => measure(strong(row.at(x))).width)) + 9pt)
    let spare = (room.width - widths.sum()) / count
    table(
      columns: if prose { (auto, auto, 1fr) } else if spare < 0pt { count } else { widths.map(width => width + spare) },
      inset: (x: 4pt, y: 3.4pt),
      align: (x, _) => if x in it.words { left } else { right },
      stroke: (_, y) => (bottom: if y == 0 { 0.6pt + soft } else { 0.3pt + luma(205) }),
      fill: (_, y) => if y - 1 == it.marked { tones.accept.last() },
      table.header(..it.head.map(strong)),
      ..it.rows.enumerate().map(((y, row)) => if y == it.marked { row.map(strong) } else { row }).flatten(),
    )
  })
})

#let pictures(it) = block(breakable: false, grid(
  columns: if it.pictures.all(picture => picture.wide) { 1 } else { (1fr, 1fr) }, column-gutter: 1em,
  ..it.pictures.map(picture => {
    image(bytes(picture.svg), format: "svg", alt: picture.alt, width: 100%)
    if picture.caption != "" { block(above: 0.4em, text(7.5pt, soft, picture.caption)) }
  }),
))

#let paragraph(it) = if it.style == "code" {
  // The typewriter font lacks many accents.
  let font = if it.text.match(regex("\\p{M}")) == none { "DejaVu Sans Mono" } else { "DejaVu Sans" }
  block(width: 100%, inset: 6pt, fill: luma(243), text(7.5pt, font: font, it.text))
} else if it.style == "note" { par(text(7.5pt, soft, it.text)) } else { block(sticky: true, it.text) }

#let show-block(it) = (text: paragraph, facts: facts, bullets: bullets, grid: grid-of, pictures: pictures).at(it.kind)(it)

#let front = {
  block(width: 100%, inset: (bottom: 7pt), stroke: (bottom: 1.2pt), grid(
    columns: (auto, 1fr, auto), align: horizon,
    if report.logo != none { pad(right: 1em, image(bytes(report.logo), alt: "Logo", height: 12mm, width: 32mm, fit: "contain")) },
    text(16pt, strong(report.title)),
    align(right)[Report #report.number \ Issued #report.issued],
  ))
  facts(report.identity)
  let (ink, wash) = tones.at(report.banner.tone)
  block(width: 100%, inset: 11pt, fill: wash, stroke: (left: 5pt + ink), grid(
    columns: (auto, 1fr), column-gutter: 1.5em, align: horizon,
    text(2em, ink, strong(report.banner.word)), text(1.1em, report.banner.sentence),
  ))
  report.front.map(show-block).join()
  if report.small_print != "" { block(above: 1.4em, text(0.85em, soft, report.small_print)) }
  if report.signatures.len() > 0 {
    block(above: 4.2em, grid(
      columns: (3fr, 3fr, 2fr), column-gutter: 2em, inset: (top: 4pt), stroke: (top: 0.6pt),
      ..report.signatures.map(line => text(7.5pt, soft, line)),
    ))
  }
}

// Page one stands alone, so its type shrinks a little rather than spill over.
#context {
  let room = (width: page.width - 34mm, height: page.height - 36mm)
  let fits(size) = measure(text(size, front), width: room.width).height <= room.height
  text((9pt, 8.4pt, 7.8pt, 7.2pt).find(size => size == 7.2pt or fits(size)), front)
}

#if report.sections.len() > 0 {
  if report.signatures.len() > 0 { pagebreak(weak: true) }
  for section in report.sections {
    heading(section.title)
    section.blocks.map(show-block).join()
  }
  block(above: 1.5em, text(7.5pt, soft)[End of report #report.number.])
}
