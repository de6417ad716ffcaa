# Two bridges, built by one enterprise. A step is a day. See docs/reference/enterprise.md.
version: 1
name: Two bridges

summaries:
  - {id: North, name: North bridge}
  - {id: South, name: South bridge}

operands:
  - {id: crew, availability: 4}

activities:
  - {id: N1, parent: North, name: Survey north, duration: 2, uses: {crew: 1}}
  - {id: N2, parent: North, name: Excavate north, duration: 3, uses: {crew: 2}}
  - {id: N3, parent: North, name: Mix concrete, duration: 1}
  - {id: N4, parent: North, name: Pour abutments, duration: 2, uses: {crew: 2}}
  - {id: N5, parent: North, name: Weld north deck, duration: 3, uses: {crew: 1}}
  - {id: S1, parent: South, name: Survey south, duration: 2, uses: {crew: 1}}
  - {id: S2, parent: South, name: Drive piles, duration: 3, uses: {crew: 2}}
  - {id: S3, parent: South, name: Weld south deck, duration: 3, uses: {crew: 1}}

links:
  - {from: N1, to: N2}
  - {from: N2, to: N4}
  - {from: N3, to: N4, max_lag: 2} # the concrete's life
  - {from: N4, to: N5}
  - {from: S1, to: S2}
  - {from: S2, to: S3}

resources:
  - {id: yard, kind: buffer, stock: {girder: 2}}
  - {id: north site, kind: buffer}
  - {id: south site, kind: buffer}
  - {id: plant}
  - {id: authority}
  - {id: truck, kind: transport}
  - {id: surveyor}
  - {id: drone}
  - {id: digger}
  - {id: pump, location: north site}
  - {id: welder 1}
  - {id: welder 2}

capabilities:
  # Two methods for one task
  - {id: foot survey, resource: surveyor, process: survey on foot, performs: [N1, S1], duration: 2, cost: 2}
  - {id: air survey, resource: drone, process: survey by air, performs: [N1, S1], duration: 1, cost: 5}
  # A decision that work must wait for
  - {id: permit, resource: authority, process: decide permit, duration: 3, runs: 1}
  - {id: dig, resource: digger, process: dig, performs: [N2, S2], requires: [decide permit]}
  # A perishable good, whose delivery takes one of its two days
  - {id: mix, resource: plant, process: mix, performs: [N3], outputs: {concrete: 1}}
  - {id: deliver, resource: truck, process: carry, origin: plant, destination: north site, carries: {concrete: 1}, duration: 1}
  - {id: pour, resource: pump, process: pour, performs: [N4], inputs: {concrete: 1}}
  # Material carried between sites
  - {id: haul north, resource: truck, process: carry, origin: yard, destination: north site, carries: {girder: 1}, duration: 4}
  - {id: haul south, resource: truck, process: carry, origin: yard, destination: south site, carries: {girder: 1}, duration: 4}
  # Two workers with one skill
  - {id: weld 1 north, resource: welder 1, process: weld, performs: [N5], location: north site, inputs: {girder: 1}}
  - {id: weld 2 north, resource: welder 2, process: weld, performs: [N5], location: north site, inputs: {girder: 1}, duration: 4}
  - {id: weld 1 south, resource: welder 1, process: weld, performs: [S3], location: south site, inputs: {girder: 1}}
  - {id: weld 2 south, resource: welder 2, process: weld, performs: [S3], location: south site, inputs: {girder: 1}, duration: 4}
