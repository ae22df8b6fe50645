"""The bank credit-risk network: CDS curves to default intensities to a sparse graph."""
