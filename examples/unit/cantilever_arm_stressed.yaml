# CA2 of Benko and Gfrerer (2017): their cantilever arm with a stress limit that binds. They reach 23.6982.
ground_structure: {use: cantilever_arm}
limits: {stress: 2.2, compliance: 100, area: {max: 1}}
