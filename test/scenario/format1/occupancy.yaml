map: {image: room.pgm, resolution: 0.5, origin: [0, 0, 0], negate: 0, occupied_thresh: 0.65, free_thresh: 0.196}
map_options: {spacing: 2, keepout: mask.yaml, level: L1, graph: 0, vehicle: cart}
agvs: [{name: red}]
