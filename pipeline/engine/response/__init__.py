"""Works out what a fault does to the network: how it trips, is isolated, and how supply comes back.

Start with `state` for the data and `responses` for the state that follows each event. Each state is made by `trip`,
`restore`, `transfer` and `islands`, in that order. `variants` lists the ways in which a component's fault can go. The
rules that the modules cite are those of docs/model.md.
"""
