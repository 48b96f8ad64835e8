"""The works that reports and the manual cite, by the short citation that stands in running text."""

from __future__ import annotations

import re
from collections.abc import Iterable

REFERENCES = {
    "Anderson and Darling 1952": (
        "Anderson, T.W. and Darling, D.A. 1952. Asymptotic theory of certain “goodness of fit” criteria based on "
        "stochastic processes. Annals of Mathematical Statistics 23: 193–212."
    ),
    "Benjamini and Hochberg 1995": (
        "Benjamini, Y. and Hochberg, Y. 1995. Controlling the false discovery rate: a practical and powerful approach "
        "to multiple testing. Journal of the Royal Statistical Society B 57: 289–300."
    ),
    "Bravington et al. 2021": (
        "Bravington, M.V., Miller, D.L. and Hedley, S.L. 2021. Variance propagation for density surface models. "
        "Journal of Agricultural, Biological and Environmental Statistics 26: 306–323."
    ),
    "Buckland et al. 1997": (
        "Buckland, S.T., Burnham, K.P. and Augustin, N.H. 1997. Model selection: an integral part of inference. "
        "Biometrics 53: 603–618."
    ),
    "Buckland et al. 2001": (
        "Buckland, S.T., Anderson, D.R., Burnham, K.P., Laake, J.L., Borchers, D.L. and Thomas, L. 2001. Introduction "
        "to distance sampling: estimating abundance of biological populations. Oxford University Press, Oxford."
    ),
    "Burnham and Anderson 2002": (
        "Burnham, K.P. and Anderson, D.R. 2002. Model selection and multimodel inference: a practical "
        "information-theoretic approach. Second edition. Springer, New York."
    ),
    "Burnham and Anderson 2004": (
        "Burnham, K.P. and Anderson, D.R. 2004. Multimodel inference: understanding AIC and BIC in model selection. "
        "Sociological Methods and Research 33: 261–304."
    ),
    "Campana et al. 2008": (
        "Campana, S.E., Gibson, J., Brazner, J., Marks, L., Joyce, W., Gosselin, J.-F., Kenney, R.D., Shelton, P., "
        "Simpson, M. and Lawson, J. 2008. Status of basking sharks in Atlantic Canada. Canadian Science Advisory "
        "Secretariat Research Document 2008/004."
    ),
    "Chapple 2009": (
        "Chapple, T.K. 2009. Methods for assessment of data-poor shark species. PhD dissertation, University of "
        "California, Davis."
    ),
    "de Jong 1991": "de Jong, P. 1991. The diffuse Kalman filter. Annals of Statistics 19: 1073–1083.",
    "DFO 2017": (
        "DFO (Fisheries and Oceans Canada). 2017. Evaluation of scope for harm for white shark (Carcharodon "
        "carcharias) in Atlantic Canada. Canadian Science Advisory Secretariat Science Response 2017/025."
    ),
    "Dunn and Smyth 1996": (
        "Dunn, P.K. and Smyth, G.K. 1996. Randomized quantile residuals. Journal of Computational and Graphical "
        "Statistics 5: 236–244."
    ),
    "Dunn and Smyth 2005": (
        "Dunn, P.K. and Smyth, G.K. 2005. Series evaluation of Tweedie exponential dispersion model densities. "
        "Statistics and Computing 15: 267–280."
    ),
    "Efron and Tibshirani 1993": (
        "Efron, B. and Tibshirani, R.J. 1993. An introduction to the bootstrap. Chapman and Hall, New York."
    ),
    "Fewster et al. 2009": (
        "Fewster, R.M., Buckland, S.T., Burnham, K.P., Borchers, D.L., Jupp, P.E., Laake, J.L. and Thomas, L. 2009. "
        "Estimating the encounter rate variance in distance sampling. Biometrics 65: 225–236."
    ),
    "Fletcher 2012": (
        "Fletcher, D.J. 2012. Estimating overdispersion when fitting a generalized linear model to sparse data. "
        "Biometrika 99: 230–237."
    ),
    "Francis and Smith 2010": (
        "Francis, M.P. and Smith, M.H. 2010. Basking shark (Cetorhinus maximus) bycatch in New Zealand fisheries, "
        "1994–95 to 2007–08. New Zealand Aquatic Environment and Biodiversity Report 49."
    ),
    "Frisk et al. 2001": (
        "Frisk, M.G., Miller, T.J. and Fogarty, M.J. 2001. Estimation and analysis of biological parameters in "
        "elasmobranch fishes: a comparative life history study. Canadian Journal of Fisheries and Aquatic Sciences "
        "58: 969–981."
    ),
    "Gazey and Staley 1986": (
        "Gazey, W.J. and Staley, M.J. 1986. Population estimation from mark-recapture experiments using a sequential "
        "Bayes algorithm. Ecology 67: 941–951."
    ),
    "Gerrodette 1987": "Gerrodette, T. 1987. A power analysis for detecting trends. Ecology 68: 1364–1372.",
    "Gerrodette and Forcada 2005": (
        "Gerrodette, T. and Forcada, J. 2005. Non-recovery of two spotted and spinner dolphin populations in the "
        "eastern tropical Pacific Ocean. Marine Ecology Progress Series 291: 1–21."
    ),
    "Hoenig 1983": (
        "Hoenig, J.M. 1983. Empirical use of longevity data to estimate mortality rates. Fishery Bulletin 82: 898–903."
    ),
    "Innes et al. 2002": (
        "Innes, S., Heide-Jørgensen, M.P., Laake, J.L., Laidre, K.L., Cleator, H.J., Richard, P. and Stewart, R.E.A. "
        "2002. Surveys of belugas and narwhals in the Canadian High Arctic in 1996. NAMMCO Scientific Publications "
        "4: 169–190."
    ),
    "Marques and Buckland 2003": (
        "Marques, F.F.C. and Buckland, S.T. 2003. Incorporating covariates into standard line transect analyses. "
        "Biometrics 59: 924–935."
    ),
    "Miller et al. 2013": (
        "Miller, D.L., Burt, M.L., Rexstad, E.A. and Thomas, L. 2013. Spatial models for distance sampling data: "
        "recent developments and future directions. Methods in Ecology and Evolution 4: 1001–1010."
    ),
    "Miller et al. 2019": (
        "Miller, D.L., Rexstad, E., Thomas, L., Marshall, L. and Laake, J.L. 2019. Distance sampling in R. Journal of "
        "Statistical Software 89(1): 1–28."
    ),
    "Royle et al. 2004": (
        "Royle, J.A., Dawson, D.K. and Bates, S. 2004. Modeling abundance effects in distance sampling. Ecology 85: "
        "1591–1597."
    ),
    "Sherley et al. 2020": (
        "Sherley, R.B., Winker, H., Rigby, C.L., Kyne, P.M., Pollom, R., Pacoureau, N., Herman, K., Carlson, J.K., "
        "Yin, J.S., Kindsvater, H.K. and Dulvy, N.K. 2020. Estimating IUCN Red List population reduction: JARA, a "
        "decision-support tool applied to pelagic sharks. Conservation Letters 13: e12688."
    ),
    "Smith et al. 1998": (
        "Smith, S.E., Au, D.W. and Show, C. 1998. Intrinsic rebound potentials of 26 species of Pacific sharks. "
        "Marine and Freshwater Research 49: 663–678."
    ),
    "Taylor 2022": (
        "Taylor, S.R. 2022. Assessing the abundance of basking sharks (Cetorhinus maximus) in Atlantic Canadian "
        "waters. MSc thesis, Dalhousie University, Halifax."
    ),
    "Vehtari et al. 2021": (
        "Vehtari, A., Gelman, A., Simpson, D., Carpenter, B. and Bürkner, P.-C. 2021. Rank-normalization, folding, "
        "and localization: an improved R-hat for assessing convergence of MCMC. Bayesian Analysis 16: 667–718."
    ),
    "Watanabe 2010": (
        "Watanabe, S. 2010. Asymptotic equivalence of Bayes cross validation and widely applicable information "
        "criterion in singular learning theory. Journal of Machine Learning Research 11: 3571–3594."
    ),
    "Wood 2003": (
        "Wood, S.N. 2003. Thin plate regression splines. Journal of the Royal Statistical Society B 65: 95–114."
    ),
    "Wood 2011": (
        "Wood, S.N. 2011. Fast stable restricted maximum likelihood and marginal likelihood estimation of "
        "semiparametric generalized linear models. Journal of the Royal Statistical Society B 73: 3–36."
    ),
}


def cited(texts: Iterable[str]) -> list[str]:
    """The full references of the works that the texts cite, in alphabetical order.

    A citation has brackets, so a survey that is merely named “DFO 2017” is not one.

    >>> [work[:16] for work in cited(["Splines (Wood 2003) in DFO 2017.", "Hoenig’s (1983) rule."])]
    ['Hoenig, J.M. 198', 'Wood, S.N. 2003.']
    """
    text = "\n".join(texts)
    return sorted((full for short, full in REFERENCES.items() if _cites(text, short)), key=str.casefold)


def _cites(text: str, short: str) -> bool:
    authors, year = map(re.escape, short.rsplit(" ", 1))
    year_in_brackets = rf"\b{authors}(?:[’']s)? \({year}\b"
    all_in_brackets = rf"\b{authors} {year}\b[^()\n]*\)"
    return year in text and bool(re.search(f"{year_in_brackets}|{all_in_brackets}", text))
