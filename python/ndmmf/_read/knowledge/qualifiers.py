"""The Water Quality Exchange's measure qualifiers, sorted with the help of the list in EPA's TADA package."""

from . import terms

REJECTED = terms("r nlbl nlro")
NO_RESULT = terms("a can cbc eer jcw lac lbf nai nrp nrr nsq")
MEANINGS = {
    "nondetect": terms("u uj bu k dl idl lt bql brl <2b rnon cug"),
    "above": terms("e ee gt"),
    "estimate": terms(
        """& ) * = 2-5b ac al alk alt ap b bac c25 caj cbg cbl cc cdi cg ckb ckbj ckg ckj clc cnt con d d>t
        dec di dom dt eci empc esd est eva evad evid gr4 gxb hlbl hq hver j j+ j- j-1 j-r jcn l lcs lf lis ll
        llbl lls lmsr lnro lr ltgte msd n nfns nhs nw o oa3 os3 other out pb pk ppd pql pre qci rc rex rin
        rlrs rmax rnaf rp rpdx rr rv rvb sbb slb sm ss ssrv t tmlf toc tt udq unc vs vvrr vvrr2 zz"""
    ),
    # A check failed, but nobody rejected the result.
    "suspect": terms(
        """$ ( + ^ ar bs bsr bt bver c csr de efai f fdb fdc fdl feq ffb ffd ffs fft fh fis fl fla flc fld fls
        fmd fms fpc fpp fpr fqc frs fsd fsl fsp fub g h h2 h3 he hh hib hicc him hmsd hmsr hnro hth i ica int
        iqcol is isac isp isr** itna itnm kcf kcx kk licc lmsd lo lob lopr lq lssr lver m6f mdl mi msr nn npnf
        nrb nro nrs p pnq pp q qc ra rpo s2 sca scf scp scx sd%el sdrol ssr sus udl v"""
    ),
}
