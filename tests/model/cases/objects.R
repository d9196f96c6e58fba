# Writes objects.RData, matrices.rds and sparse.rds from pairs.csv. It needs haven, bit64 and Matrix.
clean <- read.csv("pairs.csv")
pairs <- clean[c("o", "d", "link", "km")]
pairs$scaled <- scale(clean$km)
pairs$powers <- cbind(clean$km, clean$km^2)
pairs$listed <- as.list(clean$pact)
pairs$day <- as.Date("2000-01-01") + clean$km
pairs$answer <- factor(clean$link, 1:0, c("tie", "absent"))
pairs$treaty <- haven::labelled(clean$pact + 1, c(none = 1, signed = 2))
pairs$ranged <- haven::labelled_spss(replace(clean$tier, 1:3, 97:99), na_range = c(97, Inf))
pairs$holed <- addNA(factor(replace(clean$tier, 1:3, NA)))
big <- bit64::as.integer64("9007199254740992")
pairs$from <- big + clean$o
pairs$to <- big + clean$d
pairs$long <- bit64::as.integer64(replace(clean$km, 1:3, NA))
pairs <- cbind(pairs, twice = clean$km, twice = clean$tier)
helper <- compiler::cmpfun(function(x) x + 1)
settings <- new.env()
save(pairs, helper, settings, file = "objects.RData", compress = "xz")

linked <- clean[clean$link == 1, ]
y <- table(linked$o, linked$d)
km <- xtabs(km ~ o + d, clean)[16:1, c(2:16, 1)]
size <- ifelse(km > 900, "far", "near")
saveRDS(list(y = y, km = km, size = size), "matrices.rds", compress = "xz")
saveRDS(Matrix::Matrix(unclass(y), sparse = TRUE), "sparse.rds", compress = "xz")
