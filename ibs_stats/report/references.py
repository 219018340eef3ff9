"""The literature that a Methods section cites."""

WORKS = {
    "Baccalá & Sameshima, 2001": (
        "Baccalá, L. A., & Sameshima, K. (2001). Partial directed coherence: A new concept in "
        "neural structure determination. Biological Cybernetics, 84(6), 463–474."
    ),
    "Benjamini & Hochberg, 1995": (
        "Benjamini, Y., & Hochberg, Y. (1995). Controlling the false discovery rate. Journal of "
        "the Royal Statistical Society B, 57(1), 289–300."
    ),
    "Cassioli et al., n.d.": (
        "Cassioli, F., Bellaert, N., Pulópulos Tripiana, M., Galdiolo, S., Rossignol, M., "
        "Holroyd, C. B., & De Raedt, R. (n.d.). Investigating EEG inter-brain synchrony: Methods "
        "to gather meaningful evidence."
    ),
    "Fisher & Lee, 1983": (
        "Fisher, N. I., & Lee, A. J. (1983). A correlation coefficient for circular data. "
        "Biometrika, 70(2), 327–332."
    ),
    "Geweke, 1982": (
        "Geweke, J. (1982). Measurement of linear dependence and feedback between multiple time "
        "series. Journal of the American Statistical Association, 77(378), 304–313."
    ),
    "Gramfort et al., 2013": (
        "Gramfort, A., et al. (2013). MEG and EEG data analysis with MNE-Python. Frontiers in "
        "Neuroscience, 7, 267."
    ),
    "Holm, 1979": (
        "Holm, S. (1979). A simple sequentially rejective multiple test procedure. Scandinavian "
        "Journal of Statistics, 6(2), 65–70."
    ),
    "Ince et al., 2017": (
        "Ince, R. A. A., Giordano, B. L., Kayser, C., Rousselet, G. A., Gross, J., & Schyns, P. "
        "G. (2017). A statistical framework for neuroimaging data analysis based on mutual "
        "information estimated via a Gaussian copula. Human Brain Mapping, 38(3), 1541–1573."
    ),
    "Kayhan et al., 2022": (
        "Kayhan, E., et al. (2022). DEEP: A dual EEG pipeline for developmental hyperscanning "
        "studies. Developmental Cognitive Neuroscience, 54, 101104."
    ),
    "Lachaux et al., 1999": (
        "Lachaux, J.-P., Rodriguez, E., Martinerie, J., & Varela, F. J. (1999). Measuring phase "
        "synchrony in brain signals. Human Brain Mapping, 8(4), 194–208."
    ),
    "Lobier et al., 2014": (
        "Lobier, M., Siebenhühner, F., Palva, S., & Palva, J. M. (2014). Phase transfer entropy: "
        "A novel phase-based measure for directed connectivity in networks coupled by oscillatory"
        " interactions. NeuroImage, 85, 853–872."
    ),
    "Maris & Oostenveld, 2007": (
        "Maris, E., & Oostenveld, R. (2007). Nonparametric statistical testing of EEG- and "
        "MEG-data. Journal of Neuroscience Methods, 164(1), 177–190."
    ),
    "Marriott Haresign, 2023": (
        "Marriott Haresign, I. (2023). An investigation into the mechanisms of inter-brain "
        "synchrony during early social interactions. Doctoral thesis, University of East London."
    ),
    "Rouder et al., 2009": (
        "Rouder, J. N., Speckman, P. L., Sun, D., Morey, R. D., & Iverson, G. (2009). Bayesian t "
        "tests for accepting and rejecting the null hypothesis. Psychonomic Bulletin & Review, "
        "16(2), 225–237."
    ),
    "Rouder et al., 2012": (
        "Rouder, J. N., Morey, R. D., Speckman, P. L., & Province, J. M. (2012). Default Bayes "
        "factors for ANOVA designs. Journal of Mathematical Psychology, 56(5), 356–374."
    ),
    "Rubinov & Sporns, 2010": (
        "Rubinov, M., & Sporns, O. (2010). Complex network measures of brain connectivity: Uses "
        "and interpretations. NeuroImage, 52(3), 1059–1069."
    ),
    "Santamaria et al., 2020": (
        "Santamaria, L., Noreika, V., Georgieva, S., Clackson, K., Wass, S., & Leong, V. (2020). "
        "Emotional valence modulates the topology of the parent-infant inter-brain network. "
        "NeuroImage, 207, 116341."
    ),
    "Smith & Nichols, 2009": (
        "Smith, S. M., & Nichols, T. E. (2009). Threshold-free cluster enhancement. NeuroImage, "
        "44(1), 83–98."
    ),
    "Winkler et al., 2011": (
        "Winkler, I., Haufe, S., & Tangermann, M. (2011). Automatic classification of artifactual"
        " ICA-components for artifact removal in EEG signals. Behavioral and Brain Functions, 7, "
        "30."
    ),
    "Zimmermann et al., 2023": (
        "Zimmermann, M., Schultz-Nielsen, K., Dumas, G., & Konvalinka, I. (2023). Arbitrary "
        "methodological decisions skew inter-brain synchronization estimates in hyperscanning-EEG"
        " studies. https://doi.org/10.31234/osf.io/h8gx2"
    ),
}


def cited(paragraphs: list[str]) -> list[str]:
    """List the works that these paragraphs cite."""
    return [work for key, work in WORKS.items() if any(key in text for text in paragraphs)]
